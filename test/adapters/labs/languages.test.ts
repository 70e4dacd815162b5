import { expect, it } from "vitest";
import { read } from "../../support/project.js";
import { describeWith, shared } from "../../support/services.js";
import { NOTES, openNotes, pagesOf, projectOf, row, seriousViolations, show, texts } from "./page.js";

const titled = (text) => `offline-sync-title =\n  .label = ${text}\n`;
const firstTitle = async (page) => (await texts(page, "title"))[0];
const errorsOf = (page) => page.evaluate(() => errors);
const marks = (locator) =>
  locator.evaluateAll((nodes) => [...new Set(nodes.map((node) => `${node.lang} ${node.dir}`))]);

describeWith(["chromium"], "the panel's languages", () => {
  it("are the browser's, unless the lang attribute names another", async () => {
    const page = await openNotes({ strings: NOTES, locale: "de-AT" });
    expect(await firstTitle(page)).toBe("Offline-Synchronisierung");
    expect(await page.locator("option").allTextContents()).toEqual(["Kompakt", "Bequem", "Touch"]);
    expect(await texts(page, "reason")).toContain("In dieser Version lässt sich das nicht ändern.");
    await page.evaluate(() => labs.setAttribute("lang", "fr"));
    await expect.poll(() => firstTitle(page)).toBe("Synchronisation hors ligne");
    await page.evaluate(() => labs.removeAttribute("lang"));
    await expect.poll(() => firstTitle(page)).toBe("Offline-Synchronisierung");
  });

  it("follow the browser's, and a second language does not come before the panel's English", async () => {
    const page = await openNotes({ strings: NOTES, locale: "fr" });
    await page.evaluate(() => {
      Object.defineProperty(navigator, "languages", { value: ["en-GB", "de"] });
      dispatchEvent(new Event("languagechange"));
    });
    await expect.poll(() => firstTitle(page)).toBe("Offline sync");
    expect(await texts(page, "reason")).toContain("This cannot be changed in this version.");
  });

  it("match as tags are really written, then fall back to English, then to the first locale", async () => {
    const page = await openNotes();
    for (const [lang, locales, expected] of [
      ["es-419", ["en-US", "es"], "es"],
      ["es-419", ["en-US", "es", "es-419"], "es-419"],
      ["es-MX", ["en-US", "es-419"], "es-419"],
      ["pt-br", ["en-US", "pt-PT", "pt_BR"], "pt_BR"],
      ["ja", ["en-US", "ja-JP-mac"], "ja-JP-mac"],
      ["de-DE-u-co-phonebk", ["en-US", "de"], "de"],
      ["zh-TW", ["zh-Hans", "zh-Hant"], "zh-Hant"],
      ["fi", ["ar", "en"], "en"],
      ["fi", ["de", "fr"], "de"],
      ["not a language", ["de", "en-US"], "en-US"],
    ]) {
      await show(page, Object.fromEntries(locales.map((locale) => [locale, titled(locale)])), lang);
      expect(await firstTitle(page), lang).toBe(expected);
    }
    await show(page, { de: NOTES.de, "en-US": titled("Offline") }, "en");
    expect((await texts(page, "title")).slice(0, 2)).toEqual(["Offline", "Geteilte Notizbücher"]);
    expect(await errorsOf(page)).toEqual([]);
  });

  it("match by script and region, in whichever order the locales are listed", async () => {
    const page = await openNotes();
    for (const [lang, locales, expected] of [
      ["es-ES", ["es-419", "es"], "es"],
      ["es", ["es-419", "es-ES"], "es-ES"],
      ["es-AR", ["es-419", "es", "es-MX"], "es-419"],
      ["es-MX", ["es-419", "es", "es-MX"], "es-MX"],
      ["zh-CN", ["zh-Hant", "zh-Hans"], "zh-Hans"],
      ["zh-SG", ["zh-TW", "zh-CN"], "zh-CN"],
      ["zh", ["zh-TW", "zh-CN"], "zh-CN"],
      ["zh-HK", ["zh", "zh-CN", "zh-TW"], "zh-TW"],
      ["zh-Hant-HK", ["zh-HK", "zh-TW"], "zh-HK"],
      ["zh-CN", ["zh-Hant", "en"], "en"],
      ["zh-TW", ["zh", "en"], "zh"],
      ["sr-RS", ["sr-Latn", "sr-Cyrl"], "sr-Cyrl"],
      ["sr-ME", ["sr-Latn", "sr"], "sr-Latn"],
      ["pa-PK", ["pa-Guru", "pa-Arab"], "pa-Arab"],
      ["pt", ["pt-PT", "pt-BR"], "pt-BR"],
      ["de-AT", ["de-CH", "de"], "de"],
      ["en-AU", ["en-CA", "en"], "en"],
      ["ca-ES", ["ca-valencia", "ca"], "ca"],
      ["ca-ES-valencia", ["ca-valencia", "ca"], "ca-valencia"],
      ["ja-JP", ["ja-JP-mac", "ja"], "ja"],
      ["iw", ["en", "he"], "he"],
      ["tlh-US", ["en", "tlh"], "tlh"],
    ]) {
      for (const listed of [locales, locales.toReversed()]) {
        await show(page, Object.fromEntries(listed.map((locale) => [locale, titled(locale)])), lang);
        expect(await firstTitle(page), `${lang} among ${listed}`).toBe(expected);
      }
    }
    expect(await errorsOf(page)).toEqual([]);
  });

  it("count in a locale whose name Intl refuses", async () => {
    const strings = { "ja-JP-mac": titled("{ 1 ->\n    [one] one\n   *[other] { 1000 }\n  }") };
    expect(await firstTitle(await openNotes({ strings, lang: "ja" }))).toBe("1,000");
  });

  it.each([
    ["-brand.gender", "-brand = Notizen", undefined],
    ["-brand.gender", "", undefined],
    ["-product.gender", "", "Unknown term: -product"],
    ["$count", "", "Unknown variable: $count"],
    ["PLATFORM()", "", "Unknown function: PLATFORM()"],
  ])("keep the default variant where the selector %s has no value", async (selector, term, fault) => {
    const de = `${term}\n${titled(`{ ${selector} ->\n    [feminine] Sie\n   *[other] Es {"{"}x{"}"}\n  }`)}`;
    const page = await openNotes({
      strings: { de, "en-US": [NOTES["en-US"], "-brand = Notes"] },
      lang: "de",
    });
    expect(await firstTitle(page)).toBe("Es {x}");
    expect(await errorsOf(page)).toEqual(fault ? [expect.stringContaining(fault)] : []);
  });

  it.each([
    ["{ other.tip }", "Unknown attribute: tip"],
    ["{ empty }", "No value: empty"],
    ["{ NUMBER($count) }", "Unknown variable: $count"],
    ["{ SHOUT() }", "Unknown function: SHOUT()"],
  ])("fall back, and say why, where %s would leave a gap", async (text, fault) => {
    const de = `other = x\nempty =\n  .tip = x\n${titled(text)}`;
    const page = await openNotes({ strings: { ...NOTES, de }, lang: "de" });
    expect(await firstTitle(page)).toBe("Offline sync");
    expect(await errorsOf(page)).toEqual([expect.stringContaining(fault)]);
  });

  it("fall back message by message, each in its own direction", async () => {
    const he = `${titled("סנכרון")}feature-labs-blocked = דרוש { $feature }`;
    const page = await openNotes({ strings: { ...NOTES, he }, lang: "he" });
    const sync = row(page, "offline-sync");
    expect(await marks(page.locator("[part=panel]"))).toEqual(["he rtl"]);
    expect(await marks(sync.locator("[part=title] span"))).toEqual(["he rtl"]);
    expect(await marks(sync.locator("[part=description] span"))).toEqual(["en-US ltr"]);
    expect((await texts(page, "reason"))[0]).toBe("דרוש \u2068סנכרון\u2069");
  });

  it("let the app reword the panel's own words", async () => {
    const page = await openNotes({ strings: { en: [NOTES["en-US"], "feature-labs-reset = Undo"] } });
    await page.getByRole("switch").first().click();
    expect(await page.getByRole("button", { name: "Undo Offline sync" }).textContent()).toBe("Undo");
  });
});

describeWith(["chromium"], "the panel's strings", () => {
  it("load only for the user's languages, once, from text, modules and lists", async () => {
    const page = await openNotes({ isDefined: false, locale: "de" });
    await page.evaluate(async (notes) => {
      await define();
      const lazy = (locale, files) => async () => events.push(locale) && files;
      labs.gates = FeatureGate;
      labs.strings = {
        fr: lazy("fr", notes.fr),
        de: lazy("de", [{ default: notes.de }, "# Nothing yet"]),
        "en-US": lazy("en-US", { default: notes["en-US"] }),
      };
    }, NOTES);
    await expect.poll(() => firstTitle(page)).toBe("Offline-Synchronisierung");
    await page.evaluate(() => Object.assign(labs, { gates: FeatureGate, strings: { ...labs.strings } }));
    expect(await page.evaluate(() => [events, errors])).toEqual([["de", "en-US"], []]);
  });

  it("leave the panel working while they load, and are dropped if they come too late", async () => {
    const page = await openNotes({ strings: NOTES });
    await page.evaluate((text) => {
      const de = () => new Promise((resolve) => Object.assign(window, { arrive: () => resolve(text) }));
      Object.assign(labs, { strings: { ...labs.strings, de }, lang: "de" });
    }, NOTES.de);
    await page.getByRole("switch", { name: "Offline sync" }).click();
    expect(await texts(page, "reset")).toEqual(["Reset"]);
    await page.evaluate(() => labs.setAttribute("lang", "fr"));
    await page.evaluate(() => arrive());
    expect(await texts(page, "reset")).toEqual(["Réinitialiser"]);
  });

  it("are reported when they fail to load, and English shows", async () => {
    const page = await openNotes({ strings: NOTES, lang: "ar" });
    for (const [loader, cause] of [
      ["() => Promise.reject(new Error('offline'))", "offline"],
      ["() => { throw 'gone' }", "gone"],
      ["() => {}", "expected Fluent text, but got undefined"],
      ["() => fetch('/ar.ftl')", "expected Fluent text, but got [object Response]"],
      ["'/assets/ar.ftl'", 'expected Fluent text, but got "/assets/ar.ftl"'],
      ["'<h1>Not found</h1>'", 'expected Fluent text, but got "<h1>Not found</h1>"'],
      [
        JSON.stringify(Buffer.from(titled("x"), "utf16le").toString()),
        "it has zero bytes, as UTF-16 does: save it as UTF-8",
      ],
    ]) {
      await page.evaluate(`void (labs.strings = { ...labs.strings, ar: ${loader} })`);
      await expect
        .poll(() => page.evaluate(() => errors.splice(0)))
        .toEqual([`<feature-labs> cannot load the strings for ar: ${cause}`]);
      expect(await firstTitle(page)).toBe("Offline sync");
      expect(await marks(page.locator("[part=panel]"))).toEqual(["en-US ltr"]);
    }
  });

  it("are reported under a name that is no locale", async () => {
    const page = await openNotes({ strings: { "./de/features.ftl": NOTES.de, "en-US": NOTES["en-US"] } });
    expect(await errorsOf(page)).toEqual([
      expect.stringContaining('"./de/features.ftl", which is not a locale'),
    ]);
  });

  it("may have a byte-order mark and any line ending", async () => {
    const page = await openNotes({ strings: NOTES, lang: "de" });
    const content = () => page.locator("[part=panel]").innerHTML();
    const clean = await content();
    for (const ending of ["\n", "\r\n", "\r"]) {
      const de = NOTES.de.split("\n\n").map((file) => `\uFEFF${file.replaceAll("\n", ending)}`);
      await show(page, { ...NOTES, de }, "de");
      expect(await content()).toBe(clean);
    }
    expect(await errorsOf(page)).toEqual([]);
  });

  it("are never shown garbled when saved in another encoding", async () => {
    const de = Buffer.from(NOTES.de, "latin1").toString();
    const page = await openNotes({ strings: { ...NOTES, de }, lang: "de" });
    expect((await texts(page, "title")).slice(0, 2)).toEqual([
      "Offline-Synchronisierung",
      "Shared notebooks",
    ]);
    expect(await errorsOf(page)).toContain(
      '<feature-labs> cannot read "shared-notebooks-title" in de: save the file as UTF-8',
    );
  });

  it("lose only a broken message, which is reported once", async () => {
    const de = NOTES.de
      .replace("Behält Ihre", "Behält { Ihre")
      .replace("Sprachnotizen", "{ -missing }")
      .replace("Mehrere Personen", "{ shared-notebooks-description }")
      .replace("In dieser Version", "{ $version }");
    const page = await openNotes({ strings: { ...NOTES, de }, lang: "de" });
    await page.getByRole("switch").first().click();
    expect((await texts(page, "title")).slice(1, 3)).toEqual(["Geteilte Notizbücher", "Voice notes"]);
    expect((await texts(page, "description")).slice(0, 3).map((text) => text.split(" ")[0])).toEqual([
      "Keeps",
      "Lets",
      "Nimmt",
    ]);
    expect((await errorsOf(page)).map((error) => /"(.*?)" in de/.exec(error)[1]).sort()).toEqual([
      "feature-labs-locked",
      "offline-sync-description",
      "shared-notebooks-description",
      "voice-notes-title",
    ]);
  });
});

describeWith(["chromium", "FEATUREGATE_SHARED"], "the features of Courrielleur", () => {
  const openCorpus = pagesOf(() => projectOf(shared("corpus/courrielleur-2023/Features.toml")));
  const fileOf = (locale) =>
    read(
      shared("corpus", locale === "en-US" ? "courrielleur-2023/locales" : "translations"),
      `${locale}/features.ftl`,
    );
  const stringsWith = (brand) => ({ ar: fileOf("ar"), ja: fileOf("ja"), "en-US": [brand, fileOf("en-US")] });

  it.each([
    ["en-US", "en-US ltr", "en-US"],
    ["ja", "ja ltr", "ja"],
    ["ar", "ar rtl", "en-US"],
  ])("show in %s", async (locale, panel, shown) => {
    const page = await openCorpus({ strings: stringsWith("-brand-short-name = Courrielleur"), locale });
    expect(await page.getByRole("switch").count()).toBe(7);
    await page.evaluate(() => FeatureGate.configure({ channel: "nightly" }));
    const gates = await page.evaluate(() =>
      FeatureGate.all().map((gate) => ({ ...gate, on: gate.isEnabled() })),
    );
    expect(gates).toHaveLength(9);

    const message = (id) => new RegExp(`^${id} =\\s+(?:\\.label = )?(.*)`, "m").exec(fileOf(shown))[1];
    const plain = (id) => message(id).replace(/<.*?>/g, "").replace("{ -brand-short-name }", "Courrielleur");
    expect(await texts(page, "title")).toEqual(gates.map(({ title }) => plain(title)));
    expect(await texts(page, "description")).toEqual(gates.map(({ description }) => plain(description)));
    expect(await page.getByRole("link").evaluateAll((links) => links.map(({ href }) => href))).toEqual(
      gates.flatMap(({ descriptionLinks }) => Object.values(descriptionLinks)),
    );
    expect(await page.getByRole("switch").evaluateAll((all) => all.map(({ checked }) => checked))).toEqual(
      gates.map(({ on }) => on),
    );
    expect(await marks(page.locator("[part=panel]"))).toEqual([panel]);
    expect(await marks(page.locator("li span"))).toContain(`${shown} ltr`);
    const [title, control] = await Promise.all(
      ["title", "control"].map((part) => page.locator(`[part=${part}]`).first().boundingBox()),
    );
    expect(control.x < title.x).toBe(locale === "ar");
    expect(await errorsOf(page)).toEqual([]);
    expect(await seriousViolations(page)).toEqual([]);
  });

  it("stay in Japanese without the file that names the product, and report the term", async () => {
    const page = await openCorpus({ strings: stringsWith(""), locale: "ja" });
    await page.evaluate(() => FeatureGate.configure({ channel: "nightly" }));
    const description = row(page, "media-jxl").locator("[part=description] span");
    expect(await marks(description)).toEqual(["ja ltr"]);
    expect(await description.textContent()).toContain("{-brand-short-name}");
    expect((await errorsOf(page))[0]).toContain("in ja: Unknown term: -brand-short-name");
  });
});
