#pragma once

namespace stagecraft::detail::map {

/// Without it, the page's links still lead to their lines. It sets only text, and never markup.
inline constexpr const char* page_script = R"js(
"use strict";
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const panel = document.getElementById("code");
const caption = document.getElementById("chosen");

const keywords = "action|apply|auto|bit|bool|class|const|constexpr|control|else|for|header|if|" +
  "inout|namespace|parser|return|static|struct|switch|table|template|using|void|while";
const tokens = new RegExp(`(//.*)|\\b(${keywords})\\b|("(?:[^"\\\\]|\\\\.)*"|\\b\\d\\w*)`, "g");
for (const line of all(".code li")) {
  line.style.setProperty("--indent", Math.min(16, line.textContent.search(/\S|$/)) + "ch");
  const parts = line.textContent.split(tokens);
  line.replaceChildren(...parts.flatMap((text, i) => {
    const className = ["", "comment", "keyword", "literal"][i % 4];
    if (!text) return [];
    return className ? Object.assign(document.createElement("span"), {className, textContent: text})
                     : text;
  }));
}

function reveal(line, share) {
  const pane = line.closest(".scroll");
  pane.scrollTop += line.getBoundingClientRect().top - pane.getBoundingClientRect().top -
    pane.clientHeight * share;
}

function placeLink(id, i) {
  const line = document.getElementById(id);
  const file = line.closest("section").querySelector("h3").textContent.split("/").pop();
  const link = Object.assign(document.createElement("a"), {href: "#" + id});
  link.textContent = `${i ? "leads to " : ""}${file}:${line.value}`;
  link.onclick = event => { event.preventDefault(); reveal(line, 0.4); };
  return link;
}

function choose(link) {
  for (const old of all(".chosen")) old.classList.remove("chosen");
  const {row, lines, registers} = link.dataset;
  const ids = lines.split(" ").filter(Boolean);
  const names = (registers || "").split(" ").filter(Boolean);
  const source = ids.map(id => document.getElementById(id));
  const p4 = all("#p4 li").filter(line => line.firstChild?.className !== "comment" &&
    line.textContent.split(/\W+/).some(word => names.includes(word)));
  const drawn = row ? all(`[data-row="${row}"], [data-from="${row}"], [data-to="${row}"]`,
                          link.closest(".map")) : [];
  for (const each of [...source, ...p4, ...drawn]) each.classList.add("chosen");
  caption.hidden = false;
  caption.querySelector("p").textContent = link.querySelector("title")?.textContent ?? link.title;
  caption.querySelector("nav").replaceChildren(...ids.map(placeLink));
  if (source.length) reveal(source.at(-1), 0.4);
  if (p4.length) reveal(p4[0], 0.2);
}

if (panel) {
  const links = all("a[data-lines]");
  for (const link of links) {
    link.onclick = event => {
      event.preventDefault();
      panel.classList.add("raised");
      choose(link);
      const hidden = link.getBoundingClientRect().bottom + 12 - panel.getBoundingClientRect().top;
      if (getComputedStyle(panel).position === "fixed" && hidden > 0) scrollBy(0, hidden);
    };
  }
  caption.querySelector("button").onclick = () => {
    panel.classList.remove("raised");
    caption.hidden = true;
  };
  const first = links.find(link => link.dataset.registers !== "") ?? links[0];
  if (first && getComputedStyle(panel).position === "sticky") choose(first);
}
)js";

}  // namespace stagecraft::detail::map
