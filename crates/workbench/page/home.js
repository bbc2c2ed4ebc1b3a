// The first page: what does the user want to know?

import { ask, findCommand, link, refusalOf, upload } from "./api.js";
import { element, fill, notice, prose } from "./dom.js";
import { MODEL_FILES, browseButton, isModel } from "./file-picker.js";
import { say } from "./language.js";
import { drafts } from "./memory.js";

/** @import { Catalogue, Listing } from "./types.js" */

/** Each question with the command that answers it, and a sketch of the answer in a box of 120 by 48. */
const questions = () => [
  {
    command: "run",
    question: say("How will it spread?", "Как будет распространяться инфекция?"),
    hint: say(
      "Move the sliders of a model and watch the epidemic change.",
      "Двигайте ползунки модели и смотрите, как меняется эпидемия.",
    ),
    sketch: "M4 44C34 44 36 6 52 6S74 44 116 44",
  },
  {
    command: "size lists",
    question: say("How large is the group?", "Какова численность группы?"),
    hint: say("Count a hidden group from lists that overlap.", "Оцените скрытую группу по пересекающимся спискам."),
    sketch: "M4 24a19 19 0 1 0 38 0a19 19 0 1 0-38 0M28 24a19 19 0 1 0 38 0a19 19 0 1 0-38 0",
  },
  {
    command: "backcalc series",
    question: say("How many are infected?", "Сколько людей заражено?"),
    hint: say(
      "Work back from diagnoses to infections not yet seen.",
      "Восстановите по диагнозам ещё не выявленные заражения.",
    ),
    sketch: "M4 44C24 42 28 8 50 8S84 22 116 22M44 44v-5M58 44v-10M72 44v-14M86 44v-15M100 44v-14",
  },
  {
    command: "monitor alarms",
    question: say("Is this week unusual?", "Необычна ли эта неделя?"),
    hint: say(
      "Compare the latest counts with what was to be expected.",
      "Сравните последние данные с ожидаемым уровнем.",
    ),
    sketch: "M4 38l14-6 14 8 14-9 14 7 14-5 14 5L106 5M4 22h8m8 0h8m8 0h8m8 0h8m8 0h8m8 0h6m16 0h8",
  },
  {
    command: "focus run",
    question: say("Will prophylaxis work?", "Поможет ли профилактика?"),
    hint: say(
      "Follow an outbreak in a closed group, with and without it.",
      "Проследите вспышку в коллективе с профилактикой и без неё.",
    ),
    sketch: "M4 44C28 44 30 6 46 6S66 44 96 44M4 44C40 44 48 32 68 32S96 44 116 44",
  },
  {
    command: "r0 attack",
    question: say("What is R₀?", "Чему равно R₀?"),
    hint: say(
      "Find how many people one case infects, from the data you have.",
      "Узнайте по своим данным, скольких заражает один больной.",
    ),
    sketch: "M16 24L56 12L100 4M56 12L100 18M16 24L56 36L100 30M56 36L100 44",
  },
];

/** @param {Catalogue} catalogue */
export function homePage(catalogue) {
  const examples = modelExamples(catalogue);
  const cards = questions().map(({ command, question, hint, sketch }) => {
    const href = command === "run" ? link("model", { path: examples[0].path }) : link(command);
    return element(
      "a",
      { class: "question", href },
      drawing(sketch),
      element("h2", {}, question),
      element("p", {}, hint),
    );
  });
  const families = catalogue.families.map(({ about, commands }) =>
    element(
      "section",
      {},
      element("h3", {}, about ?? say("Models", "Модели")),
      links(commands.map((command) => [link(command.name), command.about])),
    ),
  );
  return element(
    "div",
    { class: "home" },
    element("h1", {}, say("What do you want to know?", "Что вы хотите узнать?")),
    element(
      "p",
      { class: "soft" },
      say(
        "Each answer opens on a working example, into which you can put your own data. They never leave this computer.",
        "Каждый ответ открывается на готовом примере, в который можно подставить свои данные. Они не покидают этот компьютер.",
      ),
    ),
    element("div", { class: "questions" }, cards),
    ownModels(),
    element("h2", {}, say("Every method", "Все методы")),
    element("div", { class: "columns" }, families),
    element("h2", {}, say("Models to start from", "Готовые модели")),
    element("div", { class: "columns" }, links(examples.map(({ path, about }) => [link("model", { path }), about]))),
  );
}

/**
 * The bundled models, each once.
 * @param {Catalogue} catalogue
 */
export function modelExamples(catalogue) {
  const all = (findCommand(catalogue, "run")?.examples ?? []).map(({ about, options }) => ({
    path: options.model[0],
    about,
    options,
  }));
  return all.filter(({ path }, place) => all.findIndex((other) => other.path === path) === place);
}

function ownModels() {
  const list = element("div", { class: "columns" });
  const complain = (/** @type {unknown} */ thrown) => fill(list, notice("error", refusalOf(thrown).message));
  ask("GET", "files").then((/** @type {Listing} */ { folder, uploads }) => {
    const paths = [...new Set([...drafts.keys(), ...folder, ...uploads])].filter(isModel);
    const title = (/** @type {string} */ path) =>
      drafts.get(path) ? `${path} (${say("not saved", "не сохранена")})` : path;
    const none = say("None yet. Change an example and save it.", "Пока нет. Измените пример и сохраните его.");
    fill(
      list,
      paths.length
        ? links(paths.map((path) => [link("model", { path }), title(path)]))
        : element("p", { class: "soft" }, none),
    );
  }, complain);
  const open = browseButton(say("Open a model file…", "Открыть файл модели…"), { accept: MODEL_FILES }, ([file]) =>
    upload(file).then((path) => (location.hash = link("model", { path })), complain),
  );
  return [element("div", { class: "bar heading" }, element("h2", {}, say("Your models", "Ваши модели")), open), list];
}

/** @param {string[][]} entries each an address and its wording */
const links = (entries) =>
  element(
    "ul",
    {},
    entries.map(([href, wording]) => element("li", {}, element("a", { href }, prose(wording)))),
  );

/** @param {string} outline */
function drawing(outline) {
  const [picture, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  picture.setAttribute("viewBox", "0 0 120 48");
  picture.setAttribute("aria-hidden", "true");
  path.setAttribute("d", outline);
  picture.append(path);
  return picture;
}
