import { type Html, markup } from "./html.ts";

/** The status page's one style sheet. */
export const STYLE: Html = markup`
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --rule: #dfe3e8; --text: #1b2027; --quiet: #59636e;
  --line: #1f62c4; --good: #14672f; --good-back: #dcf5e3; --bad: #a8201a; --bad-back: #fde7e5;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #101419; --card: #191f26; --rule: #2e3640; --text: #e4e8ed; --quiet: #9aa5b1;
    --line: #74adff; --good: #7ddc98; --good-back: #163321; --bad: #ff9d94; --bad-back: #441d1a;
  }
}
body {
  max-width: 64rem; margin: 0 auto; padding: 1rem;
  font: 15px/1.4 system-ui, sans-serif; font-variant-numeric: tabular-nums;
  color: var(--text); background: var(--page);
}
a { color: var(--line); }
header { display: flex; flex-wrap: wrap; align-items: center; gap: .25rem .75rem; }
header p { margin: 0 0 0 auto; }
h1 { margin: 0; font-size: 1.4rem; }
h2 { margin: 0 0 .25rem; font-size: 1.05rem; }
p, dt, th, small { color: var(--quiet); }
dt, th, small { font-size: .8rem; font-weight: normal; }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .75rem; }
dd { margin: 0; font-size: 1.3rem; font-weight: 600; }
dl div, section, .problem {
  padding: .6rem .9rem; border: 1px solid var(--rule); border-radius: 8px; background: var(--card);
}
section { margin-bottom: .75rem; }
section p { margin: .25rem 0; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: .35rem .6rem; text-align: left; }
td { border-top: 1px solid var(--rule); overflow: hidden; overflow-wrap: anywhere; }
th:first-child, td:first-child { padding-left: 0; }
td:first-child { font-family: ui-monospace, monospace; font-size: .85rem; }
th, td.number { white-space: nowrap; }
.number { text-align: right; }
.badge { padding: .1rem .55rem; border-radius: 1rem; font-size: .8rem; white-space: nowrap; }
.good { color: var(--good); background: var(--good-back); }
.bad, .problem { color: var(--bad); background: var(--bad-back); }
.problem { border-color: var(--bad); overflow-wrap: anywhere; }
td.list { width: 85%; padding-right: 0; }
ul {
  display: grid; grid-template-columns: repeat(auto-fill, minmax(9rem, 1fr)); gap: .3rem;
  margin: 0; padding: 0; list-style: none;
}
li { display: flex; flex-wrap: wrap; justify-content: space-between; align-items: baseline; }
li { padding: .2rem .5rem; border-radius: 6px; background: var(--page); }
li span { flex-basis: 100%; }
li code { font-size: .75rem; color: var(--quiet); }
li.bad * { color: inherit; }
svg { display: block; width: 100%; min-width: 9rem; height: 1.75rem; overflow: visible; }
path {
  fill: none; stroke: var(--line); stroke-width: 1.5; stroke-linecap: round;
  stroke-linejoin: round; vector-effect: non-scaling-stroke;
}
@media (max-width: 44rem) {
  header p { margin: 0; }
  thead { display: none; }
  tr {
    display: flex; flex-wrap: wrap; gap: .2rem 1rem;
    padding: .5rem 0; border-top: 1px solid var(--rule);
  }
  td { padding: 0; border: 0; }
  td:empty { display: none; }
  td:first-child, td.wide, td.list { flex-basis: 100%; }
  td:first-child { font-size: min(.85rem, 3.2vw); font-weight: 600; }
  td + td::before { content: attr(data-heading) " "; font-size: .75rem; color: var(--quiet); }
  td.list::before { content: none; }
  .number { text-align: left; }
}
`;
