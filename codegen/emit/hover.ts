// What an editor shows of a feature.

import type { CompiledFeature } from "../compile.js";

/** Lines of Markdown for a doc comment. */
export function hoverText({ text, definition }: CompiledFeature, bugUrl: string | undefined): string[] {
  const { descriptionLinks, bugNumbers, owner, expires } = definition;
  const description = text.description
    .replace(/<a\s[^<>]*?data-l10n-name="([^"<>]*)"[^<>]*>([^<]*)<\/a>/g, (_, name: string, label: string) =>
      Object.hasOwn(descriptionLinks, name) ? link(label, descriptionLinks[name] as string) : label,
    )
    .replace(/<\/?code>/g, "`")
    .replace(/<\/?(?:em|strong)>/g, "");
  const bugs = bugNumbers.map((bug) => (bugUrl ? link(String(bug), bugLink(bugUrl, bug)) : bug));
  const facts = [`Bugs: ${bugs.join(", ")}.`, owner && `Owner: ${owner}.`, expires && `Expires: ${expires}.`];
  return [`**${text.title}**`, "", description, "", facts.filter(Boolean).join(" ")].map(escapeDocTags);
}

function bugLink(template: string, bug: number | string): string {
  return template.includes("{id}") ? template.replaceAll("{id}", String(bug)) : `${template}${bug}`;
}

function link(label: string, url: string): string {
  return `[${label}](${url.replace(/[ ()@]/g, (char) => `%${char.charCodeAt(0).toString(16)}`)})`;
}

/** Tools act on `@deprecated`, `@internal`, `@ts-ignore` and the like anywhere in a comment. */
function escapeDocTags(line: string): string {
  return line.replace(/@(?=[A-Za-z_])/g, "&#64;");
}
