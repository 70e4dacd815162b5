// The verbs of Ruby's rollout gem, straight on a store. A server on the same store sees every change.

import { idText } from "../../core/context.js";
import type { Json } from "../../core/definition.js";
import { isName, NAME_RULE } from "../../core/names.js";
import { describe, isTable } from "../../core/rules/faults.js";
import { DEFAULT_ENVIRONMENT, RELEASE } from "../../server/defaults.js";
import type { Model } from "../../server/service/model.js";
import type { Place } from "../../server/service/states.js";
import { Connection } from "./connection.js";
import { booleanFeature, FeatureDraft, type RolloutFeature, readFeature } from "./feature.js";
import { checkedData, removeFeature, testedGroups } from "./records.js";

export type { RolloutFeature };

/** Who the history says made a change. */
const AUTHOR = "Rollout";

/** A user, or just the id of one. */
export type UserOrId<User> = User | string | number | bigint;

export interface RolloutOptions<User> {
  /** The environment. Default: `production`. */
  readonly namespace?: string | undefined;
  /** The property or method of a user that gives its id, or a function that does. Default: `id`. */
  readonly idUserBy?: string | ((user: User) => string | number | bigint) | undefined;
}

export class Rollout<User = Readonly<Record<string, unknown>>> {
  readonly #connection: Connection;
  readonly #environment: string;
  readonly #idUserBy: NonNullable<RolloutOptions<User>["idUserBy"]>;
  readonly #groups = new Map<string, (user: User) => unknown>();

  /** `store` is the path of a SQLite file or a `redis://` URL. */
  constructor(
    store: string,
    { namespace = DEFAULT_ENVIRONMENT, idUserBy = "id" }: RolloutOptions<User> = {},
  ) {
    if (typeof store !== "string")
      throw new TypeError("Rollout takes the path of a SQLite file, or a redis:// URL");
    if (typeof namespace !== "string" || !isName(namespace))
      throw new TypeError(`${describe(namespace)} cannot name a namespace: ${NAME_RULE}`);
    this.#connection = new Connection(store);
    this.#environment = namespace;
    this.#idUserBy = idUserBy;
  }

  activate(feature: string): Promise<void> {
    return this.activatePercentage(feature, 100);
  }

  /** Clears the percentage, users and groups, and keeps the data. */
  deactivate(feature: string): Promise<void> {
    return this.#change(feature, (draft) => draft.clear());
  }

  set(feature: string, isActive: boolean): Promise<void> {
    return isActive ? this.activate(feature) : this.deactivate(feature);
  }

  async delete(feature: string): Promise<void> {
    await this.#connection.use((service) => service.change(AUTHOR, removeFeature(this.#place(feature))));
  }

  /** With no user, only at 100%. */
  async isActive(feature: string, user?: UserOrId<User> | null): Promise<boolean> {
    const service = await this.#connection.open();
    const hasUser = user !== undefined && user !== null;
    const context = hasUser
      ? { userId: this.#idOf(user), groups: await this.#groupsOf(service.model, feature, user as User) }
      : {};
    const [definition, environment] = [
      service.model.features.get(feature),
      service.model.environments.get(this.#environment),
    ];
    if (!definition || !environment) return false;
    booleanFeature(definition, feature);
    environment.advance();
    return environment.evaluator(RELEASE)(feature)(context) === true;
  }

  activateUser(feature: string, user: UserOrId<User>): Promise<void> {
    return this.activateUsers(feature, [user]);
  }

  async activateUsers(feature: string, users: readonly UserOrId<User>[]): Promise<void> {
    const ids = this.#idsOf(users);
    await this.#change(feature, (draft) => draft.addUsers(ids));
  }

  /** Takes the user off the list. A percentage or a group may still let them in. */
  deactivateUser(feature: string, user: UserOrId<User>): Promise<void> {
    return this.deactivateUsers(feature, [user]);
  }

  async deactivateUsers(feature: string, users: readonly UserOrId<User>[]): Promise<void> {
    const ids = this.#idsOf(users);
    await this.#change(feature, (draft) => draft.removeUsers(ids));
  }

  async setUsers(feature: string, users: readonly UserOrId<User>[]): Promise<void> {
    const ids = this.#idsOf(users);
    await this.#change(feature, (draft) => {
      draft.removeUsers();
      draft.addUsers(ids);
    });
  }

  /** Kept in this process alone. The predicate gets whatever was passed as the user, and may be async. */
  async defineGroup(name: string, predicate: (user: User) => unknown): Promise<void> {
    if (typeof predicate !== "function")
      throw new TypeError(`expected a function that tests a user, but found ${describe(predicate)}`);
    this.#groups.set(name, predicate);
  }

  async activateGroup(feature: string, group: string): Promise<void> {
    if (typeof group !== "string" || !group)
      throw new TypeError(`expected the name of a group, but found ${describe(group)}`);
    await this.#change(feature, (draft) => draft.setGroups((groups) => [...groups, group]));
  }

  deactivateGroup(feature: string, group: string): Promise<void> {
    return this.#change(feature, (draft) =>
      draft.setGroups((groups) => groups.filter((other) => other !== group)),
    );
  }

  async activatePercentage(feature: string, percentage: number): Promise<void> {
    if (typeof percentage !== "number" || !(percentage >= 0 && percentage <= 100))
      throw new RangeError(`expected a percentage from 0 to 100, but found ${describe(percentage)}`);
    await this.#change(feature, (draft) => draft.setPercentage(percentage));
  }

  deactivatePercentage(feature: string): Promise<void> {
    return this.activatePercentage(feature, 0);
  }

  /** Merges `data` into what is there. */
  async setFeatureData(feature: string, data: Readonly<Record<string, Json>>): Promise<void> {
    if (!isTable(data)) throw new TypeError(`expected an object of data, but found ${describe(data)}`);
    const added = checkedData(data);
    await this.#change(feature, (draft) => draft.setData((old) => ({ ...old, ...added })));
  }

  clearFeatureData(feature: string): Promise<void> {
    return this.#change(feature, (draft) => draft.setData(() => undefined));
  }

  async get(feature: string): Promise<RolloutFeature> {
    return readFeature((await this.#connection.open()).model, this.#place(feature));
  }

  multiGet(...features: readonly (string | readonly string[])[]): Promise<RolloutFeature[]> {
    return Promise.all(features.flat().map((feature) => this.get(feature)));
  }

  /** The boolean features that have a state in this namespace, by name. */
  async features(): Promise<string[]> {
    const { model } = await this.#connection.open();
    return [...(model.environments.get(this.#environment)?.states.keys() ?? [])]
      .filter((id) => this.#has(model, id))
      .sort();
  }

  async exists(feature: string): Promise<boolean> {
    return this.#has((await this.#connection.open()).model, feature);
  }

  async featureStates(user?: UserOrId<User> | null): Promise<Record<string, boolean>> {
    const states = (await this.features()).map(async (feature) => [
      feature,
      await this.isActive(feature, user),
    ]);
    return Object.fromEntries(await Promise.all(states));
  }

  async activeFeatures(user?: UserOrId<User> | null): Promise<string[]> {
    const states = await this.featureStates(user);
    return Object.keys(states)
      .filter((feature) => states[feature])
      .sort();
  }

  /** Lets go of the store, after the changes under way. A script that just ends need not call it. */
  close(): Promise<void> {
    return this.#connection.close();
  }

  async #change(feature: string, edit: (draft: FeatureDraft) => void): Promise<void> {
    await this.#connection.use((service) =>
      service.change(AUTHOR, (draft) => {
        draft.action = "update-state";
        edit(new FeatureDraft(draft, this.#place(feature)));
      }),
    );
  }

  #place(id: string): Place {
    if (typeof id !== "string")
      throw new TypeError(`expected the name of a feature, but found ${describe(id)}`);
    return { environment: this.#environment, id };
  }

  #has(model: Model, id: string): boolean {
    return (
      model.features.get(id)?.type === "boolean" &&
      model.environments.get(this.#environment)?.states.get(id)?.isEmpty === false
    );
  }

  async #groupsOf(model: Model, feature: string, user: User): Promise<string[]> {
    const groups: string[] = [];
    if (this.#groups.size === 0) return groups;
    for (const name of testedGroups(model, this.#place(feature)))
      if (await this.#groups.get(name)?.(user)) groups.push(name);
    return groups;
  }

  #idsOf(users: readonly UserOrId<User>[]): string[] {
    if (!Array.isArray(users)) throw new TypeError(`expected a list of users, but found ${describe(users)}`);
    return users.map((user) => {
      const id = this.#idOf(user);
      if (id === undefined)
        throw new TypeError("a user needs an id: a number, or text of 1 to 1,024 bytes (see idUserBy)");
      return id;
    });
  }

  #idOf(user: UserOrId<User>): string | undefined {
    if (typeof user !== "object" || user === null) return idText(user);
    const by = this.#idUserBy;
    const found = typeof by === "function" ? by(user) : (user as Record<string, unknown>)[by];
    return idText(typeof found === "function" ? found.call(user) : found);
  }
}
