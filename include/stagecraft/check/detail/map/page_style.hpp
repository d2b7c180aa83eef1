#pragma once

namespace stagecraft::detail::map {

/// A wide window has the code beside the map. A narrow one has it below, and brings it up over the
/// map when a step is chosen.
inline constexpr const char* page_style = R"css(
:root { --mono: Menlo, "DejaVu Sans Mono", monospace; --faint: #5b6875; --rule: #dde3ea; }
* { box-sizing: border-box; }
body { margin: 0; background: #fff; color: #1c2833; font: 15px/1.45 Helvetica, Arial, sans-serif; }
main { max-width: 708px; margin: 0 auto; padding: 20px 24px 32px; overflow-wrap: anywhere; }
h1 { margin: 0 0 10px; font-size: 21px; line-height: 1.25; }
h2 { margin: 20px 0 8px; font-size: 16px; }
code { font-family: var(--mono); font-size: .92em; }
a { color: #1f618d; }
p { margin: 8px 0; }
footer, .aside, details p { color: var(--faint); font-size: 13px; }
footer { margin-top: 20px; }
.verdict, .note { padding: 8px 12px; border-radius: 8px; background: #e8f1f8; }
.verdict { background: #e3f4ee; color: #0d5c4b; font-weight: bold; }
.verdict.refused { background: #fde9e6; color: #b3261e; }
.figures { display: flex; flex-wrap: wrap; gap: 2px 20px; margin: 10px 0; padding: 0;
  list-style: none; color: var(--faint); font-size: 13px; }
.figures b { color: #1c2833; font-size: 16px; }
.refusal { margin: 14px 0; padding: 2px 0 2px 14px; border-left: 4px solid #b3261e; }
.refusal h2 { margin: 0 0 6px; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 4px 14px; margin: 0; }
dt { color: var(--faint); }
dd { margin: 0; }
dd a, nav a { margin-right: 10px; font: 12px var(--mono); }
details { margin: 12px 0; padding: 8px 0; border: solid var(--rule); border-width: 1px 0; }
summary { cursor: pointer; font-size: 13px; font-weight: bold; }
svg { display: block; width: 100%; height: auto; }
svg.narrow { display: none; }
.map a > rect:first-of-type { pointer-events: all; }
.map a:hover > rect:first-of-type { fill: #e0e8f0; }
.map a.chosen > rect:first-of-type { fill: #fff0b8; }
.arrow, .map circle { pointer-events: none; }
.arrow.chosen:not(.chain) path:first-child { stroke: #1c2833; stroke-width: 2; }
.arrow.chosen:not(.chain) path:last-child { fill: #1c2833; }

aside { display: flex; flex-direction: column; height: 100vh; background: #fbfcfd; }
#chosen { flex: none; max-height: 30%; padding: 8px 14px; overflow: auto; background: #fff8dc;
  font-size: 13px; overflow-wrap: anywhere; }
#chosen p { margin: 0 0 2px; }
#chosen button { float: right; margin-left: 8px; padding: 4px 10px; font: inherit; }
.pane { display: flex; flex: 1; flex-direction: column; min-height: 0; }
.pane h2 { margin: 0; padding: 5px 14px; background: #26323e; color: #fff; font-size: 13px; }
.scroll { flex: 1; overflow: auto; }
.pane h3 { position: sticky; top: 0; left: 0; z-index: 1; margin: 0; padding: 4px 14px;
  background: #e6ebf0; font: 12px var(--mono); overflow-wrap: anywhere; }
.warning { margin: 8px 14px; color: #b3261e; font-size: 13px; }
.code { margin: 0; padding: 6px 0; font: 12px/1.5 var(--mono); list-style: none; }
.code + .code { border-top: 1px dashed #b6c0cb; }
.code li { min-height: 1.5em; padding: 0 8px 0 var(--hang); text-indent: calc(-1 * var(--hang));
  --hang: calc(52px + var(--indent, 0ch) + 2ch); white-space: pre-wrap; overflow-wrap: anywhere;
  scroll-margin: 80px; }
.code li::before { content: attr(value); display: inline-block; width: 40px; margin-right: 12px;
  color: #74849a; text-align: right; text-indent: 0; }
.code li[id]::before { color: #1f618d; font-weight: bold; }
.code li.chosen, .code li:target { background: #fff0b8; }
.comment { color: #667380; }
.keyword { color: #7d3c98; }
.literal { color: #0d6e59; }

@media (min-width: 1000px) {
  body:has(aside) { display: grid; grid-template-columns: min(708px, 56%) minmax(0, 1fr); }
  main { width: 100%; }
  aside { position: sticky; top: 0; border-left: 1px solid var(--rule); }
  #chosen button { display: none; }
}
@media (max-width: 999px) {
  aside.raised { position: fixed; inset: auto 0 0; height: 52vh; box-shadow: 0 -4px 16px #0004; }
  aside.raised #source + #p4 { display: none; }
  body:has(.raised) { padding-bottom: 100vh; }
}
@media (max-width: 560px) {
  main { padding: 14px 12px 24px; }
  h1 { font-size: 17px; }
  svg.wide { display: none; }
  svg.narrow { display: block; }
}
)css";

}  // namespace stagecraft::detail::map
