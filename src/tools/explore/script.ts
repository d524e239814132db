/** Runs in the page. It only shows, hides and colours what is already there, and never parses text as markup. */
export const SCRIPT = String.raw`
const TOKEN = /(?<comment>;.*)|(?<symbol>@(?:"[^"]*"|[-\w$.]+))|(?<name>%(?:"[^"]*"|[-\w$.]+)|\bv\d+\b)|(?<block>^[\w.]+(?=:))|(?<type>\b(?:i\d+|ptr|half|float|double|x86_fp80|void|token|label)\b)/gm;

function select(button) {
  const previous = button.closest(".tabs").querySelector("[aria-current]");
  if (previous) {
    previous.removeAttribute("aria-current");
    panelOf(previous).hidden = true;
  }
  button.setAttribute("aria-current", "true");
  const panel = panelOf(button);
  panel.hidden = false;
  if (panel.matches(".ir:not(.coloured)")) colour(panel);
  selectFirstTabs(panel);
}

function panelOf(button) {
  return document.getElementById(button.getAttribute("aria-controls"));
}

function selectFirstTabs(scope) {
  for (const tabs of scope.querySelectorAll(".tabs:not(:has([aria-current]))")) {
    const first = tabs.querySelector("[aria-controls]");
    if (first) select(first);
  }
}

function colour(dump) {
  dump.classList.add("coloured");
  for (const node of [...dump.childNodes].map((child) => child.firstChild ?? child)) {
    const pieces = document.createDocumentFragment();
    let end = 0;
    for (const match of node.data.matchAll(TOKEN)) {
      const token = document.createElement("span");
      token.className = Object.keys(match.groups).find((group) => match.groups[group] !== undefined);
      token.textContent = match[0];
      pieces.append(node.data.slice(end, match.index), token);
      end = match.index + match[0].length;
    }
    pieces.append(node.data.slice(end));
    node.replaceWith(pieces);
  }
}

function follow(name) {
  const wanted = name.classList.contains("followed") ? undefined : name.textContent;
  for (const other of name.closest("section").querySelectorAll(".name")) {
    other.classList.toggle("followed", other.textContent === wanted);
  }
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[aria-controls]");
  if (button) select(button);
  else if (target.matches(".name")) follow(target);
});

document.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
  const tabs = event.target.closest(".tabs");
  if (!step || !tabs) return;
  const buttons = [...tabs.querySelectorAll("[aria-controls]:not([hidden])")];
  const next = buttons[buttons.indexOf(event.target) + step];
  if (!next) return;
  event.preventDefault();
  next.focus();
  select(next);
});

document.getElementById("filter").addEventListener("input", ({ target }) => {
  for (const button of document.querySelectorAll(".functions button")) {
    button.hidden = !button.firstChild.textContent.toLowerCase().includes(target.value.toLowerCase());
  }
});

const opening = document.querySelector(".functions .has-sites") ?? document.querySelector(".functions button");
if (opening) select(opening);
`;
