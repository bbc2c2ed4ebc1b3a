// Building elements. Strings always become text, never markup, so a user's names cannot act as code.

import { say } from "./language.js";

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} attributes
 *   functions listen to events, as in `onclick`
 * @param {(Child | Child[])[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name.slice(2), value);
    else if (value !== false && value !== null && value !== undefined)
      made.setAttribute(name, value === true ? "" : String(value));
  }
  fill(made, ...children);
  return made;
}

/**
 * @param {Element} parent
 * @param {(Child | Child[])[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().flatMap((child) => (child ? [child] : [])));
}

/**
 * Words between backquotes are names or flags, and are set as code.
 * @param {string} words
 * @returns {Child[]}
 */
export function prose(words) {
  const parts = words.split("`");
  return parts.length % 2 ? parts.map((part, place) => (place % 2 ? element("code", {}, part) : part)) : [words];
}

/**
 * The same words for a place that takes no markup.
 * @param {string} words
 */
export const plain = (words) => words.replaceAll("`", "");

/**
 * @param {"error" | "warning" | "note"} kind
 * @param {string} message
 * @param {Child[]} actions
 */
export function notice(kind, message, ...actions) {
  // A model's errors point at their places with carets, which need a fixed-width font.
  const body = message.includes("\n") ? element("pre", {}, message) : element("span", {}, prose(message));
  return element("div", { class: `notice ${kind}`, role: kind === "error" ? "alert" : "status" }, body, actions);
}

/**
 * @param {string} label
 * @param {(event: MouseEvent) => unknown} onclick
 * @param {string} [look] "primary" or "quiet"
 */
export const button = (label, onclick, look) => element("button", { type: "button", class: look, onclick }, label);

/**
 * @param {string} label for those who cannot see what it stands beside
 * @param {() => unknown} onclick
 */
export const cross = (label, onclick) =>
  element("button", { type: "button", class: "cross", title: label, "aria-label": label, onclick }, "×");

/**
 * @param {string[][]} choices each a value and its wording
 * @param {string} chosen
 * @param {(value: string) => unknown} onChoice
 * @param {Record<string, string>} attributes
 */
export function select(choices, chosen, onChoice, attributes = {}) {
  const options = choices.map(([value, wording]) =>
    element("option", { value, selected: value === chosen }, plain(wording)),
  );
  const made = element("select", attributes, options);
  made.addEventListener("change", () => onChoice(made.value));
  return made;
}

/**
 * A list whose entries act at once.
 * @param {string} label
 * @param {string[][]} choices each a value and its wording
 * @param {(value: string) => unknown} onChoice
 */
export function menu(label, choices, onChoice) {
  /** @type {(value: string) => void} */
  const act = (value) => {
    made.value = "";
    if (value) onChoice(value);
  };
  const made = select([["", label], ...choices], "", act, { "aria-label": label });
  // While it is closed, an arrow key would choose the first entry unseen.
  made.addEventListener("keydown", (event) => {
    if (event.key !== "ArrowDown" || !made.showPicker) return;
    event.preventDefault();
    made.showPicker();
  });
  return made;
}

/**
 * Opens a modal window, which leaves the page when it is closed.
 * @param {string} title
 * @param {string} look
 * @param {(Child | Child[])[]} content
 */
export function dialog(title, look, ...content) {
  const made = element("dialog", { class: look, "aria-label": title });
  made.addEventListener("close", () => made.remove());
  const heading = element(
    "header",
    {},
    element("h2", {}, title),
    cross(say("Close", "Закрыть"), () => made.close()),
  );
  fill(made, heading, ...content);
  document.body.append(made);
  made.showModal();
  return made;
}

/**
 * Offers bytes as a file to keep.
 * @param {Blob} content
 * @param {string} name
 */
export function download(content, name) {
  const href = URL.createObjectURL(content);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} path */
export const fileName = (path) => path.slice(path.lastIndexOf("/") + 1);
