// Small projects for the compiler's tests, and their findings in a form that is easy to compare.

import { check } from "featuregate/codegen";
import { emptyFolder, manifest, write } from "../support/project.js";

export const CHANNELS = ["release", "beta", "dev-edition", "nightly", "esr"];
export const SYSTEMS = ["win", "mac", "linux", "android", "ios"];

export const EN = "locales/en-US/features.ftl";
export const FR = "locales/fr/features.ftl";
export const TITLE = "a-title =\n    .label = Title\n";
export const ABOUT = "a-about = About\n";
export const LOCALIZED = `[a]
title = "a-title"
description = "a-about"
bug-numbers = [1]
restart-required = false
type = "boolean"
`;

/** The feature "a" with plain-text titles. `lines` start on line 11. */
export function plain(lines, settings) {
  return { "Features.toml": manifest({ a: lines }, settings) };
}

/** The feature "a" with its strings. `lines` start on line 7. */
export function localized(strings, lines = "") {
  return { "Features.toml": LOCALIZED + lines, [EN]: TITLE + ABOUT, ...strings };
}

export function folderOf(files) {
  const cwd = emptyFolder();
  write(cwd, files);
  return cwd;
}

export function findingsOf(files, options) {
  return check({ cwd: folderOf(files), ...options }).diagnostics;
}

export function brief(diagnostics) {
  return diagnostics.map(
    ({ file, line, column, severity, code }) => `${file}:${line}:${column} ${severity} ${code}`,
  );
}

export function subsets(items) {
  return items.reduce((sets, item) => sets.flatMap((set) => [set, [...set, item]]), [[]]);
}
