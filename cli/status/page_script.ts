import { type Html, markup } from "./html.ts";

export const REFRESH_SECONDS = 5;

/**
 * The status page's one script. It fetches the page again and changes only what differs, so the
 * selection, the focus, the open folds and the scroll position stay. The server draws everything.
 */
export const SCRIPT: Html = markup`
const INTERVAL = ${REFRESH_SECONDS} * 1000;
const notice = document.querySelector("#notice");
let shownAt = Date.now();
let isHeld = false;
let isFetching = false;

const isSelected = (node) => !getSelection().isCollapsed && getSelection().containsNode(node, true);
const keyOf = (node) => [node.nodeName, node.id, node.dataset?.key].join(" ");

// What is selected stays as it is, so that it can be copied. The header must always be true.
function holds(node) {
  const isKept = isSelected(node) && !node.parentElement.closest("header");
  isHeld ||= isKept;
  return isKept;
}

function update(node, model) {
  if (node.isEqualNode(model)) return;
  if (node.nodeType === Node.TEXT_NODE) {
    if (!holds(node)) node.data = model.data;
    return;
  }
  for (const { name, value } of model.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  const spare = Map.groupBy(node.childNodes, keyOf);
  const wanted = [...model.childNodes].map((child) => {
    const known = spare.get(keyOf(child))?.shift();
    if (known) update(known, child);
    return known ?? child;
  });
  for (const gone of [...spare.values()].flat()) if (!holds(gone)) gone.remove();
  arrange(node, wanted);
}

// A node that is moved loses the selection and the focus, so the others are moved around it.
function arrange(parent, children) {
  let next = parent.firstChild;
  for (const child of children) {
    const stays = child === next ||
      child.parentNode === parent && (isSelected(child) || child.contains(document.activeElement));
    if (stays) next = child.nextSibling;
    else parent.insertBefore(child, next);
  }
}

function show(page) {
  // After an upgrade, this script and this style no longer fit the page.
  for (const part of ["script", "style"]) {
    if (page.querySelector(part).textContent !== own[part]) return location.reload();
  }
  isHeld = false;
  for (const part of ["header", "main"]) {
    update(document.querySelector(part), page.querySelector(part));
  }
  document.title = page.title;
  document.body.className = "";
  notice.textContent = isHeld ? "The selected text is out of date. It updates once you let go of it." : "";
  shownAt = Date.now();
}

function showOutage() {
  const seconds = Math.round((Date.now() - shownAt) / 1000);
  const age = seconds < 120 ? seconds + " s" : Math.floor(seconds / 60) + " min";
  const badge = document.querySelector("header .badge");
  badge.className = "badge error";
  badge.textContent = "no answer";
  badge.nextSibling.textContent = "";
  document.title = "no answer · " + document.querySelector("h1").textContent;
  document.body.className = "old";
  notice.textContent = "The process does not answer, so this page is " + age + " old. " +
    "Check that it runs, and any tunnel to it. The page keeps trying.";
}

async function refresh() {
  if (isFetching) return;
  isFetching = true;
  try {
    const response = await fetch(location.pathname, { signal: AbortSignal.timeout(2 * INTERVAL) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    // A proxy's error page is no answer either.
    if (page.querySelector("#problems")) show(page);
    else showOutage();
  } catch {
    showOutage();
  }
  isFetching = false;
}

const own = {
  script: document.querySelector("script").textContent,
  style: document.querySelector("style").textContent,
};
setInterval(refresh, INTERVAL);
// A browser slows the timers of a tab that is out of sight.
document.addEventListener("visibilitychange", refresh);
`;
