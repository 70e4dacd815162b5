// Reads the values that start with a digit or a sign, of which @iarna/toml gets several wrong.

import { isOnCalendar } from "../../src/core/checks/calendar.js";
import { quote } from "../diagnostics/findings.js";
import { TomlDate } from "./node.js";
import { MalformedValueError, type SyntaxProblem } from "./syntax-problem.js";

/** All that may belong to one value, well formed or not. Only a time may follow a space. */
const TOKEN = /(?:\d{4}-\d\d-\d\d (?=\d))?[\w+./:-]+/y;

const INTEGER = /^(?:[+-]?(?:0|[1-9]\d*)|0x[\dA-Fa-f]+|0o[0-7]+|0b[01]+)$/;
const FLOAT = /^[+-]?(?:(?:0|[1-9]\d*)(?:\.\d+)?(?:[Ee][+-]?\d+)?|inf|nan)$/;

const TIME = /(?:[01]\d|2[0-3]):[0-5]\d:(?:[0-5]\d|60)(?:\.\d+)?/.source;
const OFFSET = /Z|[+-](?:[01]\d|2[0-3]):[0-5]\d/.source;
const LOCAL_TIME = new RegExp(`^${TIME}$`);
const DATE = new RegExp(`^(\\d{4}-\\d\\d-\\d\\d)([T ]${TIME}(?:${OFFSET})?)?$`, "i");
/** Dates as people write them, such as 1/3/27, 01.03.2027 and 2027-3. */
const MEANT_AS_DATE = /^(?:\d{4}-\d|\d+[-/]\d+[-/]\d|\d\d?\.\d\d?\.\d{4}$|\d{4}\.\d\d?\.\d\d?$)/;

export interface NumberOrDate {
  readonly value: number | bigint | TomlDate;
  readonly length: number;
}

/** Reads the value at `index` of `text`. A problem is reported at `offset`, the same place in the whole file. */
export function readNumberOrDate(
  text: string,
  index: number,
  offset: number,
  tolerate: (problem: SyntaxProblem) => void,
): NumberOrDate {
  TOKEN.lastIndex = index;
  const token = TOKEN.exec(text)?.[0] as string;
  const { length } = token;
  const value = parseNumber(token) ?? parseDate(token);
  if (value !== undefined) return { value, length };

  // The first release let a stray "." or "_" pass before a comma or a closing bracket.
  const isStray = /[._][,\]}]/.test(text.slice(index + length - 1, index + length + 1));
  const meant = isStray ? parseNumber(token.replace(/\.$/, ".0").replace(/_$/, "")) : undefined;
  if (meant === undefined) throw new MalformedValueError({ offset, ...explain(token) });
  tolerate({ offset, message: `a TOML number cannot end with "${token.at(-1)}"`, help: `write ${meant}` });
  return { value: meant, length };
}

/** An integer that a number cannot hold exactly is a bigint. */
function parseNumber(token: string): number | bigint | undefined {
  const separator = token.startsWith("0x") ? /(?<=[\da-f])_(?=[\da-f])/gi : /(?<=\d)_(?=\d)/g;
  const plain = token.replace(separator, "");
  // Adding zero turns -0, which only a float can be, into 0.
  if (INTEGER.test(plain)) return Number.isSafeInteger(Number(plain)) ? Number(plain) + 0 : BigInt(plain);
  return FLOAT.test(plain) ? Number(plain.replace("inf", "Infinity")) : undefined;
}

function parseDate(token: string): TomlDate | undefined {
  if (LOCAL_TIME.test(token)) return new TomlDate("time", token);
  const [, day, time] = DATE.exec(token) ?? [];
  return day && isOnCalendar(day) ? new TomlDate(time ? "date with a time" : "date", token) : undefined;
}

function explain(token: string): Omit<SyntaxProblem, "offset"> {
  if (MEANT_AS_DATE.test(token)) {
    const message = `${quote(token)} is not a valid ${token.includes(":") ? "date and time" : "date"}`;
    return { message, help: "write a real date as YYYY-MM-DD, like 2027-03-01, or put text in quotes" };
  }
  if (/^[+-]?0\d{1,15}$/.test(token)) {
    const help = `write ${Number(token)}, or ${quote(token)} if it is text`;
    return { message: "a TOML number cannot start with a zero", help };
  }
  if (/^\d+:\d/.test(token)) {
    return { message: `${quote(token)} is not a valid time`, help: "put it in quotes, to keep it as text" };
  }
  return {
    message: `${quote(token)} is not a valid number`,
    help: "write it like 12, -0.5 or 1e6, or put text in quotes",
  };
}
