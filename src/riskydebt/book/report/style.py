"""The report's style sheet."""

STYLE = """
:root { --ink: #1c2530; --soft: #586474; --rule: #e1e5eb; --paper: #fff; --card: #f3f5f8;
        --dot: #2f6aad; --down: #b42318; --up: #17703c; --warn: #fff6e5; --amber: #c76a00; }
@media screen and (prefers-color-scheme: dark) {
  :root { --ink: #e4e9ef; --soft: #9aa7b6; --rule: #323b47; --paper: #14191f; --card: #1e252e;
          --dot: #6aaef0; --down: #ff8c82; --up: #62cf8e; --warn: #33280f; --amber: #f0a640; }
}
* { box-sizing: border-box; }
body { font: 15px/1.4 system-ui, sans-serif; color: var(--ink); background: var(--paper);
       max-width: 1160px; margin: 0 auto; padding: 28px 28px 48px; overflow-wrap: anywhere; }
h1 { font-size: 1.7em; line-height: 1.2; margin: 0; }
h2 { font-size: 1.2em; margin: 0 0 6px; }
h3 { font-size: 1em; margin: 8px 0 2px; }
p, figcaption { color: var(--soft); margin: 4px 0 10px; }
small { display: block; color: var(--soft); font-size: .83em; font-weight: 400; }
.fine, figcaption { font-size: .83em; margin-top: 8px; }
a { color: inherit; font-weight: 600; }
section { margin-top: 32px; }
.pair { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 0 40px;
        align-items: start; }
.cards { display: grid; grid-template-columns: repeat(6, minmax(0, 1fr)); gap: 10px;
         margin-top: 16px; }
.cards div { background: var(--card); border-radius: 6px; padding: 10px 12px; }
.cards div > span { color: var(--soft); font-size: .9em; }
.cards b { display: block; font-size: 1.6em; line-height: 1.3; }
.cards + section { margin-top: 16px; }
.look { background: var(--warn); border-left: 4px solid var(--amber); border-radius: 4px;
        padding: 10px 16px; }
ul { margin: 0; padding-left: 20px; }
li { margin: 3px 0; }
table { border-collapse: collapse; width: 100%; font-size: .93em; }
th, td { text-align: left; padding: 5px 0 5px 12px; border-bottom: 1px solid var(--rule); }
th:first-child, td:first-child { padding-left: 0; }
thead th { color: var(--soft); font-weight: 400; font-size: .9em; vertical-align: bottom;
           overflow-wrap: normal; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number { white-space: nowrap; }
[id^=by-] td:first-child { width: 26%; }
.causes td { vertical-align: top; }
.causes td.wide { width: 18%; }
.bars th, .bars td { border: 0; padding-top: 0; padding-bottom: 0; }
.bars th { font-weight: 400; width: 28%; }
.bars td.number { width: 1%; }
.bars svg { display: block; width: 100%; height: 2.2em; overflow: visible; }
.bars line { stroke: var(--soft); }
#scenarios th { width: 50%; padding: 3px 0; }
.names .bars th { width: 56%; max-width: 0; overflow: hidden; white-space: nowrap;
                  text-overflow: ellipsis; }
.names .bars svg { height: 1.7em; }
#scenarios .bars svg { height: 2.4em; }
.down { color: var(--down); fill: var(--down); }
.up { color: var(--up); fill: var(--up); }
.plain { fill: var(--dot); }
.total { fill: var(--soft); }
figure { margin: 6px 0 0; }
.plot { padding: 14px 22px 22px 44px; }
.plot > svg { display: block; width: 100%; height: 15em; overflow: visible; }
.across { text-align: center; }
svg text { fill: var(--soft); font-size: .8em; }
svg text.mark { fill: var(--ink); }
svg line { stroke: var(--rule); }
svg line.mark { stroke: var(--down); stroke-dasharray: 3 3; }
svg circle { fill: var(--dot); opacity: .45; }
svg circle.beyond { fill: var(--amber); opacity: .8; }
svg polyline { fill: none; stroke: var(--ink); stroke-width: 2; vector-effect: non-scaling-stroke; }
svg polygon { fill: var(--dot); opacity: .18; }
details { margin-top: 24px; font-size: .93em; }
summary { cursor: pointer; font-weight: 600; }
dl { display: grid; grid-template-columns: minmax(0, 1fr) minmax(0, 4fr); gap: 4px 16px; }
dt { color: var(--soft); }
dd { margin: 0; }
@media screen and (max-width: 960px) {
  .pair { display: block; }
  .pair > * + :not(section) { margin-top: 16px; }
  .cards { grid-template-columns: repeat(3, minmax(0, 1fr)); }
}
@media screen and (max-width: 600px) {
  body { padding: 16px 14px 32px; }
  h1 { font-size: 1.35em; }
  .cards { grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 8px; }
  .wide { display: none; }
  [id^=by-] td:first-child { width: auto; }
  .bars th { width: 36%; }
  dl { display: block; }
  dd { margin-bottom: 8px; }
}
@page { margin: 14mm; }
@media print {
  body { font-size: 8pt; padding: 0; max-width: none; }
  section { margin-top: 16px; }
  section, .pair, tr { break-inside: avoid; }
  section.causes { break-inside: auto; }
  h2, h3 { break-after: avoid; }
  th, td { padding: 3px 0 3px 8px; }
  .pair { gap: 0 24px; }
  .cards { gap: 6px; }
  .cards div { border: 1px solid var(--rule); padding: 6px 8px; }
  a { text-decoration: none; }
  details:not([open]) { display: none; }
}
"""
