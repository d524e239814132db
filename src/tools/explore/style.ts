export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f4f5f1; --panel: #ffffff; --line: #dde0d8; --ink: #1d2420; --faint: #667069;
  --accent: #1b7048; --accent-wash: #e0f1e7; --site: #9a5b00; --site-wash: #fdf3df;
  --added: #dcf5e1; --removed: #fde7e5; --blue: #1f5fb5; --purple: #7a42b3; --red: #b3362b;
  --mono: 12px/1.6 ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #121614; --panel: #1a201d; --line: #2e3833; --ink: #e1e7e3; --faint: #93a099;
    --accent: #66d19b; --accent-wash: #1c3528; --site: #f0b656; --site-wash: #332a17;
    --added: #193824; --removed: #3d2220; --blue: #7fb2f7; --purple: #c39df2; --red: #f59187;
  }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { display: flex; height: 100vh; margin: 0; background: var(--page); color: var(--ink); font: 14px/1.4 system-ui, sans-serif; }
button { border: 0; background: none; color: inherit; font: inherit; text-align: left; cursor: pointer; }
table { border-collapse: collapse; font: var(--mono); }
td, th { padding: 0 10px 0 0; font-weight: normal; text-align: left; vertical-align: top; }
i, small, .note, .bytes, .comment, th { color: var(--faint); font-style: normal; }
.note { margin: 0; font-size: 12px; }
.scroll { flex: 1; min-height: 0; overflow: auto; }
.badge { padding: 1px 7px; border-radius: 9px; background: var(--site); color: var(--panel); font: 600 11px system-ui, sans-serif; }

aside { display: flex; flex: 0 0 210px; flex-direction: column; gap: 10px; min-width: 0; padding: 16px 0 12px 12px; }
h1 { margin: 0; font-size: 17px; overflow-wrap: anywhere; }
h1 small { display: block; color: var(--accent); font-size: 11px; letter-spacing: 0.14em; text-transform: uppercase; }
input { padding: 6px 9px; border: 1px solid var(--line); border-radius: 6px; background: var(--panel); color: inherit; font: inherit; }
.functions { overflow: auto; }
.functions button { display: block; width: 100%; padding: 5px 9px; border-radius: 6px; }
.functions span { display: block; overflow: hidden; font: var(--mono); text-overflow: ellipsis; white-space: nowrap; }
.functions button:hover, .functions [aria-current] { background: var(--accent-wash); }
.functions [aria-current] span { color: var(--accent); font-weight: 700; }

main { flex: 1; min-width: 0; }
article { display: flex; flex-direction: column; height: 100%; padding: 14px 12px 12px; }
header { display: flex; flex-wrap: wrap; gap: 0 14px; align-items: baseline; margin-bottom: 10px; }
h2 { margin: 0; font: var(--mono); font-size: 18px; font-weight: 700; overflow-wrap: anywhere; }
.panes { display: flex; flex: 1; gap: 10px; min-height: 0; }
section { display: flex; flex: 1; flex-direction: column; min-width: 0; border: 1px solid var(--line); border-radius: 8px; background: var(--panel); }
section > .note { padding: 12px; }
h3 { margin: 0; padding: 9px 12px; border-bottom: 1px solid var(--line); font-size: 13px; }
h4 { margin: 16px 0 6px; font-size: 11px; letter-spacing: 0.07em; text-transform: uppercase; }
h4 small { font-size: 11px; font-weight: normal; letter-spacing: 0; text-transform: none; }

.ir-pane { flex: 1.15; }
.stages { display: flex; flex-wrap: wrap; gap: 2px 4px; max-height: 30%; padding: 8px 12px; overflow: auto; border-bottom: 1px solid var(--line); }
.stages button { padding: 2px 9px; border-radius: 11px; background: var(--accent-wash); font-size: 12px; }
.stages button:disabled { padding: 0 2px; background: none; font-size: 11px; color: var(--faint); cursor: default; }
.stages button[aria-current] { background: var(--accent); color: var(--panel); }
.ir { margin: 0; padding: 8px 12px; font: var(--mono); text-indent: 6ch hanging each-line; white-space: pre-wrap; overflow-wrap: anywhere; }
ins, del { display: block; margin: 0 -12px; padding: 0 12px; }
ins { background: var(--added); text-decoration: none; }
del { background: var(--removed); opacity: 0.7; }
.name { color: var(--blue); cursor: pointer; }
.symbol, .block, .label { color: var(--accent); font-weight: 700; }
.type { color: var(--purple); }
.followed, mark { border-radius: 2px; background: var(--site); color: var(--panel); }

.code { min-width: 100%; margin: 8px 0; white-space: nowrap; }
.code tr > :first-child { padding-left: 12px; }
.code th { width: 1%; }
.position td { padding-top: 4px; color: var(--purple); white-space: normal; overflow-wrap: anywhere; }
.code b, .site-code b { display: inline-block; min-width: 6ch; color: var(--blue); font-weight: normal; }
.in-site { background: var(--site-wash); box-shadow: inset 3px 0 var(--site); }
.in-site button { width: 100%; white-space: normal; padding: 3px 0; color: var(--site); font-weight: 700; }
.in-site button::before { content: "▹ "; }
.in-site [aria-current]::before { content: "▸ "; }
.in-site [aria-current], .in-site button:hover { text-decoration: underline; }

section.sites { flex: 0.9; }
.site { padding: 0 12px 14px; }
.site h3 { margin: 0 -12px; color: var(--site); }
.site-code .bytes { width: 20ch; }
.chip { padding: 0 6px; border: 1px solid; border-radius: 4px; background: var(--panel); color: var(--blue); font-size: 11px; white-space: nowrap; }
.chip.result, .chip.argument { color: var(--purple); }
.chip.base, .chip.derived, .chip.root { color: var(--red); }
.values td { padding-bottom: 2px; }
.frame { width: 100%; }
.frame th { width: 12ch; text-align: right; vertical-align: bottom; white-space: nowrap; }
.frame td { padding: 2px 10px; border: 1px solid var(--faint); }
.frame .fixed td { background: var(--page); color: var(--faint); }
.frame .used td { background: var(--accent-wash); }
.frame .gap td { background: repeating-linear-gradient(135deg, transparent 0 5px, var(--line) 5px 6px); color: var(--faint); }
.frame .end td { border: 0; }
.frame .end th::after { content: " ↗"; }
.registers { display: grid; grid-template-columns: repeat(4, 1fr); gap: 4px; margin: 0; padding: 0; font: var(--mono); list-style: none; }
.registers li { padding: 3px 6px; border: 1px solid transparent; border-radius: 5px; background: var(--page); color: var(--faint); }
.registers .live-out { border-color: var(--accent); color: var(--ink); }

@media (max-width: 1000px) {
  body, .panes { flex-direction: column; height: auto; }
  aside { flex-basis: auto; max-height: 40vh; padding-right: 12px; }
  .panes > section { flex: none; max-height: 80vh; }
  section > .scroll { flex-basis: auto; }
}
`;
