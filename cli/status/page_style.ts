import { type Html, markup } from "./html.ts";

/** The status page's one style sheet. */
export const STYLE: Html = markup`
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --rule: #dfe3e8; --text: #1b2027; --quiet: #59636e;
  --line: #1f62c4; --good: #14672f; --good-back: #dcf5e3; --error: #a8201a; --error-back: #fde7e5;
  --warning: #7a4b00; --warning-back: #fff1cf; --pending: #27508f; --pending-back: #e3ecfa;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #101419; --card: #191f26; --rule: #2e3640; --text: #e4e8ed; --quiet: #9aa5b1;
    --line: #74adff; --good: #7ddc98; --good-back: #163321; --error: #ff9d94; --error-back: #441d1a;
    --warning: #f5c869; --warning-back: #3a2d10; --pending: #a5c6f7; --pending-back: #1b2b44;
  }
}
body {
  max-width: 68rem; margin: 0 auto; padding: 1rem;
  font: 15px/1.4 system-ui, sans-serif; font-variant-numeric: tabular-nums;
  color: var(--text); background: var(--page); overflow-wrap: break-word;
}
a, summary { color: var(--line); }
summary { width: fit-content; padding: .25rem 0; font-size: .85rem; cursor: pointer; }
code { display: inline-block; max-width: 100%; font: .85rem/1.4 ui-monospace, monospace; }
small code { font-size: inherit; }
header { display: flex; flex-wrap: wrap; align-items: center; gap: .25rem .75rem; }
header p { margin: 0 0 0 auto; }
header .badge { font-size: .95rem; font-weight: 600; }
h1 { margin: 0; font-size: 1.4rem; }
h2 { margin: 0 0 .25rem; font-size: 1.05rem; }
header p, section p, dt, th, small { color: var(--quiet); }
dt, th, small { font-size: .8rem; font-weight: normal; }
dl, ol { margin: .75rem 0; padding: 0; }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .75rem; }
dd { margin: 0; font-size: 1.3rem; font-weight: 600; }
dl div, section, ol > li, #notice {
  padding: .6rem .9rem; border: 1px solid var(--rule); border-radius: 8px; background: var(--card);
}

.badge { padding: .1rem .55rem; border-radius: 1rem; font-size: .8rem; white-space: nowrap; }
.good { --tone: var(--good); --back: var(--good-back); }
.error, .old #notice { --tone: var(--error); --back: var(--error-back); }
.warning { --tone: var(--warning); --back: var(--warning-back); }
.pending, #notice { --tone: var(--pending); --back: var(--pending-back); }
.badge, #notice, ul .warning { color: var(--tone); background: var(--back); }
#notice { position: fixed; z-index: 1; inset: auto 1rem 1rem; max-width: 44rem; margin: 0 auto; }
#notice { border-color: var(--tone); box-shadow: 0 2px 12px #0004; }
#notice:empty { display: none; }
.old main { filter: grayscale(1); opacity: .7; margin-bottom: 6rem; }

ol > li { display: grid; grid-template-columns: 11.5rem minmax(0, 1fr); margin-bottom: .4rem; }
ol > li { border-color: var(--tone); background: var(--back); }
ol strong { color: var(--tone); }
ol strong::first-letter { text-transform: uppercase; }
ol p { margin: 0; }
.advice { font-size: .85rem; color: var(--quiet); }

section { margin-bottom: .75rem; overflow-x: auto; }
section p { margin: .25rem 0; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: .35rem .6rem; text-align: left; }
td { border-top: 1px solid var(--rule); }
th:first-child, td:first-child { padding-left: 0; }
th, td:first-child, .number, .price { white-space: nowrap; }
.number { text-align: right; }
td.wide small { display: block; }
td.list { width: 85%; padding-right: 0; }
ul { display: flex; flex-wrap: wrap; gap: .3rem; margin: 0; padding: 0; list-style: none; }
ul li { display: grid; grid-template-columns: auto auto; gap: 0 .5rem; align-items: baseline; }
ul li { min-width: 8.5rem; padding: .2rem .5rem; border-radius: 6px; background: var(--page); }
ul li span { grid-column: 1 / -1; }
ul li small { text-align: right; white-space: nowrap; }
ul li code { font-size: .75rem; color: var(--quiet); }
ul .warning * { color: inherit; }
svg { display: block; width: 100%; min-width: 9rem; height: 1.75rem; overflow: visible; }
path {
  fill: none; stroke: var(--line); stroke-width: 1.5; stroke-linecap: round;
  stroke-linejoin: round; vector-effect: non-scaling-stroke;
}

@media (max-width: 56rem) {
  ol > li, ol strong { display: block; }
}
@media (max-width: 44rem) {
  body { padding: .75rem; overflow-wrap: anywhere; }
  header p { flex-basis: 100%; margin: 0; }
  code { font-size: min(.85rem, 3.2vw); }
  thead { display: none; }
  tr {
    display: flex; flex-wrap: wrap; gap: .2rem 1rem;
    padding: .5rem 0; border-top: 1px solid var(--rule);
  }
  td { padding: 0; border: 0; }
  td:empty { display: none; }
  td:first-child, td.price { white-space: normal; }
  td:first-child, td.wide, td.list { flex-basis: 100%; }
  td:first-child code { font-weight: 600; }
  td + td::before { content: attr(data-heading) " "; font-size: .75rem; color: var(--quiet); }
  td.list::before { content: none; }
  .number { text-align: left; }
  ul li { min-width: calc(50% - 1.2rem); column-gap: .2rem; }
}
`;
