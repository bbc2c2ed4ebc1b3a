// The page of any command: its form on the left and its report on the right.

import { link } from "../api.js";
import { button, element, fill, notice, plain, prose, select } from "../dom.js";
import { isExample } from "../file-picker.js";
import { Runner } from "../job.js";
import { say } from "../language.js";
import { drafts, visit } from "../memory.js";
import { reportView } from "../report.js";
import { formFields } from "./form.js";

/** @import { Catalogue, Command, Options } from "../types.js" */

/**
 * @typedef {object} State
 * @property {Options} options
 * @property {number | null} example the one that the form was filled from
 * @property {string[]} borrowed options that still hold its values
 * @property {{ id: number, order: string } | null} job the last one started
 */

/** A form with no more fields than this shows them all. */
const SHORT_FORM = 6;

/**
 * Fills a command's form for its next opening.
 * @param {string} command
 * @param {Options} options
 */
export function prefill(command, options) {
  visit.set(`form ${command}`, { options, example: null, borrowed: [], job: null });
}

export class CommandPage {
  #form = element("form", { class: "form" });
  #caution = element("div");
  #outdated = notice(
    "warning",
    say(
      "The form has changed since this result. Calculate again.",
      "Форма изменилась после этого расчёта. Рассчитайте заново.",
    ),
  );
  #result = element("div", { class: "result" });
  #command;
  #runner;
  /** @type {State} */
  #state;
  #ordered = "";
  #reread = () => {};

  /**
   * @param {Catalogue} catalogue
   * @param {Command} command
   * @param {AbortSignal} left
   */
  constructor(catalogue, command, left) {
    this.#command = command;
    this.#runner = new Runner(left, {
      onStart: (id) => this.#remember({ job: { id, order: this.#ordered } }),
      onEnd: (status, isLatest) => isLatest && this.#show(reportView(status, command.name)),
    });
    this.#form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#reread();
      this.#calculate();
    });
    const output = element("section", { class: "output" }, this.#runner.view, this.#outdated, this.#result);
    this.view = element("div", { class: "command-page" }, siblings(catalogue, command), this.#form, output);
    this.#state = visit.get(`form ${command.name}`) ?? this.#filledFrom(0);
    // An example left before its job began is still owed its answer.
    const { example, borrowed, options } = this.#state;
    const isUntouched = example !== null && Object.keys(options).every((option) => borrowed.includes(option));
    this.#layOut();
    this.#ordered = this.#state.job?.order ?? "";
    if (this.#state.job) this.#runner.run(this.#state.job.id);
    else if (isUntouched) this.#calculate();
    else this.#invite();
    this.#markDoubts();
  }

  /**
   * @param {number | null} example
   * @returns {State}
   */
  #filledFrom(example) {
    const options = structuredClone(this.#command.examples[example ?? -1]?.options ?? {});
    return { options, example, borrowed: Object.keys(options), job: null };
  }

  /** @param {number | null} example */
  #reset(example) {
    const hadFocus = this.#form.contains(document.activeElement);
    this.#remember(this.#filledFrom(example));
    this.#layOut();
    if (hadFocus) this.#form.querySelector("select")?.focus();
    if (example !== null) return this.#calculate();
    this.#runner.cancel();
    this.#invite();
  }

  #layOut() {
    const { name, about, fields, examples } = this.#command;
    const isShort = fields.filter((field) => !field.reading).length <= SHORT_FORM;
    const { view: inputs, reread } = formFields(
      fields,
      this.#state.options,
      (field) => isShort || examples.some((example) => field.name in example.options),
      (changed) => this.#remember({ borrowed: this.#state.borrowed.filter((option) => option !== changed) }),
    );
    this.#reread = reread;
    const heading = [element("h1", {}, prose(about)), element("code", { class: "flag" }, `epimetra ${name}`)];
    const calculate = element("button", { class: "primary" }, say("Calculate", "Рассчитать"));
    const clear = button(say("Clear the form", "Очистить форму"), () => this.#reset(null), "quiet");
    const body = element("div", { class: "body" }, heading, this.#exampleList(), inputs);
    fill(this.#form, body, element("footer", {}, this.#caution, element("div", { class: "bar" }, calculate, clear)));
  }

  #exampleList() {
    const { examples } = this.#command;
    const choices = examples.map(({ name, about }, place) => {
      const before = examples.slice(0, place).filter((other) => other.name === name).length;
      return [String(place), before ? `${about} (${before + 1})` : about];
    });
    const choose = (/** @type {string} */ place) => this.#reset(place ? Number(place) : null);
    const list = select([["", say("none", "нет")], ...choices], String(this.#state.example ?? ""), choose);
    // In full, since it says where the data come from, or that they are made up.
    const about = element("small", {}, prose(examples[this.#state.example ?? -1]?.about ?? ""));
    return element("div", { class: "example" }, element("label", {}, say("Example", "Пример"), list), about);
  }

  /** @param {Partial<State>} change */
  #remember(change) {
    Object.assign(this.#state, change);
    visit.set(`form ${this.#command.name}`, this.#state);
    this.#markDoubts();
  }

  /** Points out a result that the form no longer describes, and an example's figures left beside the user's own. */
  #markDoubts() {
    const { options, borrowed, job } = this.#state;
    const isOutdated = job !== null && job.order !== JSON.stringify(this.#order());
    this.#outdated.hidden = !isOutdated;
    this.#result.classList.toggle("outdated", isOutdated);
    const files = this.#command.fields.filter(({ kind }) => kind === "table" || kind === "model");
    const hasOwnFile = files.some(({ name }) => options[name]?.some((path) => !isExample(path)));
    this.#form.querySelector(".example small")?.toggleAttribute("hidden", hasOwnFile);
    const left = this.#command.fields.filter(({ name }) => hasOwnFile && borrowed.includes(name));
    for (const field of this.#form.querySelectorAll(".field")) {
      field.classList.toggle(
        "borrowed",
        left.some(({ name }) => name === field.getAttribute("data-option")),
      );
    }
    const names = left.map(({ typed }) => `\`${typed}\``).join(", ");
    const message = say(
      `Still as in the example: ${names}. Check that this suits your data.`,
      `Осталось из примера: ${names}. Проверьте, подходит ли это вашим данным.`,
    );
    fill(this.#caution, left.length > 0 && notice("warning", message));
  }

  #order() {
    const { name, fields } = this.#command;
    const path = this.#state.options[fields.find(({ kind }) => kind === "model")?.name ?? ""]?.[0];
    const draft = path && drafts.get(path);
    return { command: name, options: this.#state.options, edited: draft ? { path, text: draft.text } : undefined };
  }

  #calculate() {
    this.#ordered = JSON.stringify(this.#order());
    this.#remember({ job: null });
    this.#show(null);
    this.#runner.run(JSON.parse(this.#ordered));
  }

  #invite() {
    this.#show(
      element(
        "p",
        { class: "empty" },
        say("Fill in the form and press Calculate.", "Заполните форму и нажмите «Рассчитать»."),
      ),
    );
  }

  /** @param {HTMLElement | null} view */
  #show(view) {
    fill(this.#result, view);
  }
}

/**
 * Links to the other commands of the same family.
 * @param {Catalogue} catalogue
 * @param {Command} current
 */
function siblings(catalogue, current) {
  const family = catalogue.families.find(({ commands }) => commands.includes(current));
  const links = family?.commands.map(({ name, about }) =>
    element(
      "a",
      { href: link(name), title: plain(about), "aria-current": name === current.name && "page" },
      prose(about),
    ),
  );
  const title = family?.about ?? say("Models", "Модели");
  return element("nav", { class: "siblings", "aria-label": title }, element("h2", {}, title), links);
}
