"""The report's style sheet."""

STYLE = """
:root { --ink: #1c2530; --soft: #5b6776; --rule: #dfe4ea; --paper: #fff; --card: #f4f6f9;
        --dot: #2563a8; --down: #b42318; --up: #17703c; --warn: #fff3e0; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e4e9ef; --soft: #9aa7b6; --rule: #323b47; --paper: #14191f; --card: #1e252e;
          --dot: #6aaef0; --down: #ff8c82; --up: #62cf8e; --warn: #3a2c14; }
}
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--paper);
       max-width: 1040px; margin: 0 auto; padding: 24px 20px 48px; }
h1 { font-size: 26px; margin: 0; }
h2 { font-size: 18px; margin: 32px 0 4px; }
p, figcaption, li { color: var(--soft); margin: 4px 0 8px; overflow-wrap: anywhere; }
a { color: inherit; }
.warning { background: var(--warn); color: var(--ink); padding: 10px 14px; border-radius: 6px; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(210px, 1fr)); gap: 12px;
         margin: 16px 0; }
.cards div { background: var(--card); border-radius: 6px; padding: 12px 14px; color: var(--soft);
             font-size: 13px; }
.cards b { display: block; font-size: 21px; color: var(--ink); }
.scroll { overflow-x: auto; margin-bottom: 16px; }
table { border-collapse: collapse; width: 100%; font-size: 14px; }
th, td { text-align: left; padding: 5px 10px; border-bottom: 1px solid var(--rule);
         vertical-align: top; overflow-wrap: break-word; max-width: 560px; }
th { color: var(--soft); font-weight: 600; }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.down { color: var(--down); }
.up { color: var(--up); }
figure { margin: 8px 0; }
svg text { fill: var(--soft); font-size: 12px; }
svg line { stroke: var(--rule); }
svg circle { fill: var(--dot); opacity: .5; }
svg circle.beyond { fill: var(--down); }
svg polyline { fill: none; stroke: var(--ink); stroke-width: 2; }
@media print { section { break-inside: avoid; } }
"""
