// Items in a tree by their conditions, so that a search skips whole branches.

interface Branch<T> {
  /** Those whose conditions are the path to here. */
  readonly items: T[];
  readonly children: Map<string, Branch<T>>;
}

export class SetTree<T> {
  readonly #root: Branch<T> = { items: [], children: new Map() };

  add(conditions: readonly string[], item: T): void {
    let branch = this.#root;
    for (const condition of conditions) {
      const child = branch.children.get(condition) ?? { items: [], children: new Map() };
      branch.children.set(condition, child);
      branch = child;
    }
    branch.items.push(item);
  }

  /** The items whose conditions are all among these. */
  within(conditions: ReadonlySet<string>): T[] {
    return this.#collect((children) =>
      children.size < conditions.size
        ? [...children.keys()].filter((condition) => conditions.has(condition))
        : conditions,
    );
  }

  /** The items that have no excluded condition. */
  without(isExcluded: (condition: string) => boolean): T[] {
    return this.#collect((children) => [...children.keys()].filter((condition) => !isExcluded(condition)));
  }

  #collect(follow: (children: Branch<T>["children"]) => Iterable<string>): T[] {
    const branches = [this.#root];
    const found: T[] = [];
    for (const { items, children } of branches) {
      for (const item of items) found.push(item);
      for (const condition of follow(children)) {
        const child = children.get(condition);
        if (child) branches.push(child);
      }
    }
    return found;
  }
}
