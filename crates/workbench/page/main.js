// The frame around every page, and which page an address means.

import { ask, fetched, findCommand, link, refusalOf, token } from "./api.js";
import { CommandPage, prefill } from "./command/page.js";
import { element, fileName, fill, notice, plain } from "./dom.js";
import { isEditable } from "./file-picker.js";
import { homePage } from "./home.js";
import { language, say, setLanguage } from "./language.js";
import { drafts, preferences, visit } from "./memory.js";

/** @import { Catalogue } from "./types.js" */

let leaving = new AbortController();

/**
 * @param {Catalogue} catalogue
 * @param {AbortSignal} left
 * @returns {Promise<[string, HTMLElement]>} its title and its content
 */
async function page(catalogue, left) {
  const [route, query] = location.hash.slice(2).split("?");
  const path = new URLSearchParams(query).get("path");
  if (route === "model" && path && !isEditable(path)) {
    prefill("run", { model: [path] });
    history.replaceState(null, "", link("run"));
    return page(catalogue, left);
  }
  if (route === "model" && path) {
    // Only this page needs the editor and the chart, which are most of the code.
    const { modelPage } = await import("./model/page.js");
    return [path, await modelPage(catalogue, path, left)];
  }
  const command = findCommand(catalogue, route.replace("/", " "));
  return command ? [command.about, new CommandPage(catalogue, command, left).view] : ["", homePage(catalogue)];
}

/** @param {Catalogue} catalogue */
function header({ folder }) {
  const choice = (/** @type {string} */ code, /** @type {string} */ name) => {
    const onclick = async () => {
      preferences.set("language", code);
      await start();
      document.getElementById(`language-${code}`)?.focus();
    };
    return element(
      "button",
      { id: `language-${code}`, lang: code, "aria-pressed": String(code === language()), onclick },
      name,
    );
  };
  return element(
    "header",
    { class: "top" },
    element("a", { class: "brand", href: "#/" }, element("img", { src: "/assets/page/icon.svg", alt: "" }), "Epimetra"),
    element("a", { href: "#/" }, say("All questions", "Все вопросы")),
    element(
      "span",
      { class: "folder soft", title: folder },
      `${say("Folder", "Папка")}: ${fileName(folder.replaceAll("\\", "/")) || folder}`,
    ),
    element("div", { class: "languages" }, choice("en", "English"), choice("ru", "Русский")),
  );
}

/** @param {Catalogue} catalogue */
async function show(catalogue) {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  /** @type {(thrown: unknown) => [string, HTMLElement]} */
  const failure = (thrown) => ["", notice("error", refusalOf(thrown).message)];
  const [title, content] = await page(catalogue, signal).catch(failure);
  if (signal.aborted) return;
  const main = element("main", { tabindex: -1 }, content);
  document.title = title ? `${plain(title)} · Epimetra` : "Epimetra";
  fill(document.body, header(catalogue), main);
  main.focus();
}

async function start() {
  try {
    const chosen = preferences.get("language");
    if (chosen) setLanguage(chosen);
    /** @type {Catalogue} Asked in no language, the server answers in that of its command line. */
    const catalogue = chosen
      ? await ask("GET", "catalogue")
      : await (await fetched(`/api/catalogue${location.search}`)).json();
    setLanguage(catalogue.lang);
    drafts.prefix = `draft ${catalogue.folder}\n`;
    visit.prefix = `${token} `;
    onhashchange = () => show(catalogue);
    await show(catalogue);
  } catch (thrown) {
    fill(document.body, element("main", {}, notice("error", refusalOf(thrown).message)));
  }
}

// A file dropped beside its place would otherwise replace the page.
for (const event of ["dragover", "drop"]) {
  addEventListener(
    event,
    (drag) => drag instanceof DragEvent && drag.dataTransfer?.types.includes("Files") && drag.preventDefault(),
  );
}
start();
