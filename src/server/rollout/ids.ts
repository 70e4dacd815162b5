// Finds a user's id as text, as the gem does with `to_s`.

import { isUtf8 } from "node:buffer";
import { idText } from "../../core/context.js";
import { describeValue } from "../../core/rules/faults.js";
import { warn } from "./warn.js";

/** A number, text, or an object with a `toString` of its own, such as MongoDB's `ObjectId`. */
type Id = string | number | bigint | { toString(): string };

/** A user, or just the id of one: text, a number, or MongoDB's `ObjectId` or `UUID`. */
export type UserOrId<User> = User | string | number | bigint | { readonly id: Uint8Array };

export type IdUserBy<User> = string | ((user: User) => Id);

const ID_RULE = "a number, text of 1 to 1,024 bytes, or an object whose own toString gives such text";

export class Ids<User> {
  readonly #by: IdUserBy<User>;

  constructor(by: IdUserBy<User>) {
    this.#by = by;
  }

  /** For a read. It does not throw for a user without an id, whom a group may still let in. */
  find(user: UserOrId<User>): string | undefined {
    const id = this.#readId(user);
    const text = idAsText(id);
    // The object may be meant as the id itself. Its text is not used, since a user's toString may give a shared name.
    const mayBeBareId = id === undefined && idAsText(user) !== undefined;
    if (mayBeBareId)
      warn("Rollout takes a user as having no id: if the object is an id, pass { id } or its text");
    else if (text === undefined && isObject(id))
      warn(`Rollout takes a user as having no id, because an id must be ${ID_RULE} (see idUserBy)`);
    return text;
  }

  /** For a change to a list of users. */
  require(users: readonly UserOrId<User>[]): string[] {
    if (!Array.isArray(users))
      throw new TypeError(`expected a list of users, but found ${describeValue(users)}`);
    return users.map((user) => {
      const text = idAsText(this.#readId(user));
      if (text === undefined) throw new TypeError(`a user needs an id: ${ID_RULE} (see idUserBy)`);
      return text;
    });
  }

  #readId(user: UserOrId<User>): unknown {
    if (!isObject(user)) return user;
    const by = this.#by;
    const fields = user as Record<string, unknown>;
    if (isMongoId(fields)) return user;
    const found = typeof by === "function" ? by(user as User) : fields[by];
    return typeof found === "function" ? found.call(user) : found;
  }
}

/** MongoDB's `ObjectId` and `UUID` have a property `id`, which holds the bytes that their text spells in hex. */
function isMongoId(value: { readonly id?: unknown }): boolean {
  const { id } = value;
  return id instanceof Uint8Array && idAsText(value)?.replaceAll("-", "") === Buffer.from(id).toString("hex");
}

/** Gives nothing for text that two ids could share, or that depends on the machine, as a date's does. */
function idAsText(id: unknown): string | undefined {
  if (!isObject(id)) return idText(id);
  if (id instanceof Uint8Array) return isUtf8(id) ? idText(Buffer.from(id).toString()) : undefined;
  if (Array.isArray(id) || id instanceof Date || typeof id.toString !== "function") return undefined;
  const text = idText(id.toString());
  return text?.includes("[object ") ? undefined : text;
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}
