import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseMarkup } from "../../../dist/src/core/markup.js";
import { describeWith } from "../../support/services.js";
import { NOTES, openNotes, row, show, texts } from "./page.js";

const LINKS = { docs: "https://example.com/docs" };
const HOSTILE = `<img src=x onerror="events.push(1)"><script>events.push(2)</script><a href="javascript:1">x</a><em onclick="1">"'`;

const description = (page) => row(page, "offline-sync").locator("[part=description] > span");
const openWith = (text, lang = "en") =>
  openNotes({ strings: { [lang]: [`offline-sync-description = ${text}`, NOTES["en-US"]] }, lang });

describeWith(["chromium"], "markup in the panel", () => {
  it("makes links of description-links, and keeps code, em and strong", async () => {
    const description = `demo-feature-description = <strong>A <em>b</em></strong> <code>&lt;c&gt;</code> <a href="/other" data-l10n-name="docs" onclick="1">d</a>`;
    const page = await openNotes({ strings: { "en-US": [description, NOTES["en-US"]] } });
    await page.evaluate(() => FeatureGate.configure({ channel: "nightly" }));
    expect(await row(page, "demo-feature").locator("[part=description] > span").innerHTML()).toBe(
      '<strong>A <em>b</em></strong> <code>&lt;c&gt;</code> <a href="https://example.com/docs" target="_blank" rel="noreferrer" part="link">d</a>',
    );
  });

  // The pages require Trusted Types, so these also show that no exception in the policy is needed.
  it.each([
    ["a &mdash; b&hellip; &copy; &check; &NotEqualTilde; &Eacute;&eacute;", "a — b… © ✓ ≂̸ Éé"],
    ["&#151; &#x2014; &what; &amp;mdash; &LT;b&GT;", "— — &amp;what; &amp;mdash; &lt;b&gt;"],
    ["<kbd>Ctrl</kbd>+<KBD>K</KBD>", "<kbd>Ctrl</kbd>+<kbd>K</kbd>"],
    ["a<br>b<br/>c<BR />d<wbr>e", "a<br>b<br>c<br>d<wbr>e"],
    [`<abbr style="x" TITLE='A &ndash; "B"' class=x>AB</abbr>`, '<abbr title="A – &quot;B&quot;">AB</abbr>'],
    ["&lt;script&gt;events.push(1)&lt;/script&gt;", "&lt;script&gt;events.push(1)&lt;/script&gt;"],
  ])("shows %s as Firefox does", async (text, html) => {
    const page = await openWith(text);
    expect(await description(page).innerHTML()).toBe(html);
    expect(await page.evaluate(() => [events, errors])).toEqual([[], []]);
  });

  it("keeps each element that Firefox allows in a translation", async () => {
    const tags = `em strong small s cite q dfn abbr data time code var samp kbd sub sup i b u mark bdi bdo span`;
    const text = tags.replace(/\w+/g, "<$&>x</$&>");
    expect(await description(await openWith(text)).innerHTML()).toBe(text);
  });

  it.each([
    ["decodes entities", true, "— <"],
    ["keeps a rare entity as typed if the page requires Trusted Types", false, "&mdash; <"],
  ])("in a browser without setHTML, %s", async (_, bypassCSP, shown) => {
    const page = await openNotes({ isDefined: false, bypassCSP });
    await page.evaluate(() => delete Element.prototype.setHTML);
    await show(page, { en: ["offline-sync-description = &mdash; &lt;", NOTES["en-US"]] });
    expect(await description(page).textContent()).toBe(shown);
  });

  it.each([
    ["<code>--flag</code>", "--flag"],
    ["<code>run()</code>", "run()"],
    ["<samp>/tmp/</samp>", "/tmp/"],
    ["<var>$name</var>", "$name"],
    ["<kbd>Ctrl</kbd>+<kbd>-</kbd>", "Ctrl+-"],
  ])("draws %s from left to right in Hebrew", async (code, drawn) => {
    const page = await openWith(`א ${code} ב`, "he");
    const fromTheLeft = await description(page).evaluate((span) => {
      const walker = document.createTreeWalker(span, NodeFilter.SHOW_TEXT);
      const letters = [];
      while (walker.nextNode()) {
        for (const [index, letter] of [...walker.currentNode.data].entries()) {
          const range = new Range();
          range.setStart(walker.currentNode, index);
          range.setEnd(walker.currentNode, index + 1);
          letters.push({ letter, left: range.getBoundingClientRect().left });
        }
      }
      return letters.sort((a, b) => a.left - b.left).map(({ letter }) => letter);
    });
    expect(fromTheLeft.join("")).toBe(`ב ${drawn} א`);
  });

  it("stays text in every string", async () => {
    const de = NOTES.de.replace(/= .*/g, `= ${HOSTILE}`);
    const page = await openNotes({ strings: { de }, lang: "de", bypassCSP: true });
    await page.getByRole("switch").last().click();
    for (const part of ["group", "title", "description", "reason", "reset", "reset-all", "restart"])
      expect(new Set(await texts(page, part)), part).toEqual(new Set([HOSTILE]));
    expect(await page.locator("option").allTextContents()).toEqual([HOSTILE, HOSTILE, HOSTILE]);
    expect(await page.locator("feature-labs").locator("img, script, a, em").count()).toBe(0);
    expect(await page.evaluate(() => events)).toEqual([["restart-required", "gpu-rendering"]]);
  });
});

describe("a description's markup", () => {
  it.each([
    '<a data-l10n-name="docs">x</a>',
    "<a data-l10n-name='docs' >x</a >",
    "<A DATA-L10N-NAME=docs>x</A>",
    '<a class="more"\n data-l10n-name = "docs">x</a>',
  ])("is a link in each spelling that the compiler accepts: %j", (text) => {
    expect(parseMarkup(text, LINKS)).toEqual([{ tag: "a", href: LINKS.docs, children: ["x"] }]);
  });

  it("keeps only the words of a link with no address, or with one that runs code", () => {
    const links = { script: " Java\tScript:1", data: "data:text/html,x" };
    for (const name of ["script", "data", "absent", "constructor", "__proto__"])
      expect(parseMarkup(`<a data-l10n-name="${name}">x</a>`, links)).toEqual(["x"]);
  });

  it("decodes entities once, and leaves those that would show as nothing", () => {
    expect(parseMarkup("&amp;lt; &#65;&#x1F600; &#0; &#xD800; &#9999999; &what;")).toEqual([
      "&lt; A😀 &#0; &#xD800; &#9999999; &what;",
    ]);
  });

  it("survives any depth and length", () => {
    const unclosed = "<em>".repeat(200_000);
    expect(parseMarkup(unclosed).join("")).toBe(unclosed);
    const unended = `<abbr ${'title="x" '.repeat(200_000)}`;
    expect(parseMarkup(unended)).toEqual([unended]);
    const long = `<a data-l10n-name="absent">${"<em>x</em>".repeat(200_000)}</a>`;
    expect(parseMarkup(long)).toHaveLength(200_000);
  });

  it("loses no text, and puts no link inside a link", () => {
    const opening = (tag) => (tag === "a" ? '<a data-l10n-name="docs">' : `<${tag}>`);
    const tags = ["a", "code", "em", "strong"].flatMap((tag) => [opening(tag), `</${tag}>`]);
    const piece = fc.oneof(
      { weight: 4, arbitrary: fc.constantFrom(...tags) },
      fc.constantFrom("<", ">", "</", "<b>", "<a href='x'>", "& ", "\n", HOSTILE),
      fc.string({ unit: "grapheme", maxLength: 4 }),
    );
    const written = (markup, isInLink) =>
      markup
        .map((part) => {
          if (typeof part === "string") return part;
          expect(part.href).toBe(part.tag === "a" && !isInLink ? LINKS.docs : undefined);
          return `${opening(part.tag)}${written(part.children, isInLink || part.tag === "a")}</${part.tag}>`;
        })
        .join("");
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 60, size: "max" }), (pieces) => {
        expect(written(parseMarkup(pieces.join(""), LINKS), false)).toBe(pieces.join(""));
      }),
      { numRuns: 3000 },
    );
  });
});
