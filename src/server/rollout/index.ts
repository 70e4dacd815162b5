// The methods of Ruby's rollout gem, working directly on a store. A server on the same store sees every
// change.

import type { Json } from "../../core/definition.js";
import { describeValue } from "../../core/rules/faults.js";
import { checkedData, checkedGroup, checkedPercentage } from "./checks.js";
import { Connection } from "./connection.js";
import { type EditableFeature, recordEdits } from "./editing.js";
import { type FeatureDraft, type RolloutFeature, readFeature } from "./feature.js";
import { Groups } from "./groups.js";
import { Ids, type UserOrId } from "./ids.js";
import { Logging, type RolloutEvent, type RolloutLogging } from "./logging.js";
import { Namespace, type RolloutObserver } from "./namespace.js";
import { type RolloutOptions, readOptions } from "./options.js";

export type { RolloutEvent, RolloutFeature, RolloutOptions, UserOrId };

export class Rollout<User = Readonly<Record<string, unknown>>> {
  /** There only with the option `logging`. */
  readonly logging: RolloutLogging | undefined;
  readonly #connection: Connection;
  readonly #namespace: Namespace;
  readonly #ids: Ids<User>;
  readonly #groups = new Groups<User>();

  /** `store` is the path of a SQLite file or a `redis://` URL. */
  constructor(store: string, options: RolloutOptions<User> = {}) {
    if (typeof store !== "string")
      throw new TypeError("Rollout takes the path of a SQLite file, or a redis:// URL");
    const { environment, idUserBy, randomizePercentage, logging } = readOptions(options);
    this.#connection = new Connection(store);
    this.#namespace = new Namespace(environment, randomizePercentage);
    this.#ids = new Ids(idUserBy);
    this.logging = logging && new Logging(this.#connection, environment, logging);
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

  delete(feature: string): Promise<void> {
    return this.#connection.use((service) => this.#namespace.delete(service, feature));
  }

  /** Deletes every feature that `features` lists, as one change. */
  clear(): Promise<void> {
    return this.#connection.use((service) => this.#namespace.clear(service));
  }

  /** With no user, only at 100%. */
  async isActive(feature: string, user?: UserOrId<User> | null): Promise<boolean> {
    const { model } = await this.#connection.open();
    const stateId = this.#namespace.stateId(feature);
    if (!model.features.has(feature)) return false;
    this.#namespace.warnOfOtherBuckets(model, feature);
    if (user === undefined || user === null || user === false) return this.#groups.answer(model, stateId, {});
    return this.#groups.answerFor(model, stateId, user as User, this.#ids.find(user));
  }

  async isInactive(feature: string, user?: UserOrId<User> | null): Promise<boolean> {
    return !(await this.isActive(feature, user));
  }

  /** Whether the user is on the list, whatever a percentage or a group says. */
  async userInActiveUsers(feature: string, user?: UserOrId<User> | null): Promise<boolean> {
    const { model } = await this.#connection.open();
    const state = model.state(this.#namespace.stateId(feature));
    const userId = user === undefined || user === null ? undefined : this.#ids.find(user);
    return userId !== undefined && state?.user.get(userId)?.value === true;
  }

  activateUser(feature: string, user: UserOrId<User>): Promise<void> {
    return this.activateUsers(feature, [user]);
  }

  async activateUsers(feature: string, users: readonly UserOrId<User>[]): Promise<void> {
    const ids = this.#ids.require(users);
    await this.#change(feature, (draft) => draft.addUsers(ids));
  }

  /** Takes the user off the list. A percentage or a group may still let them in. */
  deactivateUser(feature: string, user: UserOrId<User>): Promise<void> {
    return this.deactivateUsers(feature, [user]);
  }

  async deactivateUsers(feature: string, users: readonly UserOrId<User>[]): Promise<void> {
    const ids = this.#ids.require(users);
    await this.#change(feature, (draft) => draft.removeUsers(ids));
  }

  async setUsers(feature: string, users: readonly UserOrId<User>[]): Promise<void> {
    const ids = this.#ids.require(users);
    await this.#change(feature, (draft) => {
      draft.removeUsers();
      draft.addUsers(ids);
    });
  }

  /** Kept in this process alone. The predicate gets whatever was passed as the user, and may be async. */
  async defineGroup(name: string, predicate: (user: User) => unknown): Promise<void> {
    this.#groups.define(name, predicate);
  }

  /** The names of the defined groups, starting with `all`. */
  async groups(): Promise<string[]> {
    return this.#groups.names;
  }

  /** A group that is not defined has nobody in it. */
  async activeInGroup(group: string, user: UserOrId<User>): Promise<boolean> {
    return this.#groups.includes(checkedGroup(group), user as User, this.#ids.find(user));
  }

  async activateGroup(feature: string, group: string): Promise<void> {
    checkedGroup(group);
    await this.#change(feature, (draft) => draft.setGroups((groups) => [...groups, group]));
  }

  deactivateGroup(feature: string, group: string): Promise<void> {
    return this.#change(feature, (draft) =>
      draft.setGroups((groups) => groups.filter((other) => other !== group)),
    );
  }

  async activatePercentage(feature: string, percentage: number): Promise<void> {
    checkedPercentage(percentage);
    await this.#change(feature, (draft) => draft.setPercentage(percentage));
  }

  deactivatePercentage(feature: string): Promise<void> {
    return this.activatePercentage(feature, 0);
  }

  /** Merges `data` into what is there. */
  async setFeatureData(feature: string, data: Readonly<Record<string, Json>>): Promise<void> {
    const added = checkedData(data);
    await this.#change(feature, (draft) => draft.setData((old) => ({ ...old, ...added })));
  }

  clearFeatureData(feature: string): Promise<void> {
    return this.#change(feature, (draft) => draft.setData(() => undefined));
  }

  /** Makes all that `edit` does to the feature as one change. It runs once, and may be async. */
  withFeature(feature: string, edit: (feature: EditableFeature<User>) => unknown): Promise<void> {
    return this.#connection.use(async (service) => {
      const before = await this.#namespace.readLatest(service, feature);
      await this.#namespace.change(service, feature, await recordEdits(edit, before, this.#ids));
    });
  }

  async get(feature: string): Promise<RolloutFeature> {
    return readFeature((await this.#connection.open()).model, this.#namespace.stateId(feature));
  }

  multiGet(...features: readonly (string | readonly string[])[]): Promise<RolloutFeature[]> {
    return Promise.all(features.flat().map((feature) => this.get(feature)));
  }

  /** The boolean features that have a state in this namespace, by name. */
  async features(): Promise<string[]> {
    return this.#namespace.features((await this.#connection.open()).model);
  }

  async exists(feature: string): Promise<boolean> {
    return this.#namespace.has((await this.#connection.open()).model, feature);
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

  /** It hears of each change that this instance makes, once that is stored. */
  async addObserver(observer: RolloutObserver): Promise<void> {
    if (typeof observer !== "function")
      throw new TypeError(`expected a function as the observer, but found ${describeValue(observer)}`);
    this.#namespace.observers.add(observer);
  }

  async deleteObserver(observer: RolloutObserver): Promise<void> {
    this.#namespace.observers.delete(observer);
  }

  async deleteObservers(): Promise<void> {
    this.#namespace.observers.clear();
  }

  async countObservers(): Promise<number> {
    return this.#namespace.observers.size;
  }

  /** Closes the store, after the changes under way. A script that just ends need not call it. */
  close(): Promise<void> {
    return this.#connection.close();
  }

  #change(feature: string, edit: (draft: FeatureDraft) => void): Promise<void> {
    return this.#connection.use((service) => this.#namespace.change(service, feature, edit));
  }
}
