// Data on its way, and data that did not come.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { ApiError, generation } from "../api.js";
import { useCell } from "../cell.js";
import { link } from "../route.js";
import { Empty } from "./page.js";

export interface Load<T> {
  readonly data?: T | undefined;
  readonly error?: Error | undefined;
}

/** Loads again when `key` or the server's data changes. Under one key, old data stays until new data comes. */
export function useLoad<T>(key: string, load: () => Promise<T>): Load<T> {
  const now = useCell(generation);
  const [result, setResult] = useState<Load<T> & { key?: string }>({});
  useEffect(() => {
    let isWanted = true;
    load().then(
      (data) => isWanted && setResult({ key, data }),
      (error: Error & { status?: number }) =>
        isWanted &&
        setResult((old) => ({
          key,
          error,
          data: old.key === key && error.status !== 404 ? old.data : undefined,
        })),
    );
    return () => {
      isWanted = false;
    };
  }, [key, now]);
  return result.key === key ? result : {};
}

export function Loaded<T>({
  load: { data, error },
  children,
}: {
  load: Load<T>;
  children(data: T): ComponentChildren;
}): ComponentChildren {
  if (data !== undefined) return children(data);
  return error ? <Failure error={error} retry={() => generation.set(generation.value + 1)} /> : <Skeleton />;
}

export function Skeleton(): VNode {
  return (
    <div class="skeleton" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry(): unknown }): VNode {
  if (error instanceof ApiError && error.status === 404) {
    return (
      <Empty icon="search" title="Not found">
        <p>{asSentence(error.message)}</p>
        <a href={link(["features"])}>Go to the features</a>
      </Empty>
    );
  }
  return (
    <div role="alert">
      <Empty icon="warning" title="This could not be loaded">
        <p>{asSentence(error.message)}</p>
        <button type="button" onClick={retry}>
          Try again
        </button>
      </Empty>
    </div>
  );
}

/** The server's messages start in lower case, and many with an id, whose case must stay. */
export function asSentence(message: string): string {
  const capitalized = message.replace(
    /^(the|there|this|over|a|an|other|everything|reverting|features) /,
    (word) => word.charAt(0).toUpperCase() + word.slice(1),
  );
  return capitalized.endsWith(".") ? capitalized : `${capitalized}.`;
}
