// Each SDK has an emitter of its own, but importing either would make every app install both.

import type {
  AnyProviderEvent,
  EventContext,
  EventDetails,
  EventHandler,
  ProviderEventEmitter,
} from "@openfeature/core";

export class Emitter implements ProviderEventEmitter<AnyProviderEvent> {
  readonly #handlers = new Map<AnyProviderEvent, EventHandler[]>();
  readonly #attempt: (action: () => unknown) => unknown;

  constructor(attempt: (action: () => unknown) => unknown) {
    this.#attempt = attempt;
  }

  emit(type: AnyProviderEvent, context?: EventContext): void {
    for (const handler of this.getHandlers(type)) this.#attempt(() => handler(context as EventDetails));
  }

  addHandler(type: AnyProviderEvent, handler: EventHandler): void {
    this.#handlers.set(type, [...this.getHandlers(type), handler]);
  }

  removeHandler(type: AnyProviderEvent, handler: EventHandler): void {
    this.#handlers.set(
      type,
      this.getHandlers(type).filter((other) => other !== handler),
    );
  }

  removeAllHandlers(type?: AnyProviderEvent): void {
    if (type) this.#handlers.delete(type);
    else this.#handlers.clear();
  }

  getHandlers(type: AnyProviderEvent): EventHandler[] {
    return this.#handlers.get(type) ?? [];
  }

  /** Faults go to the runtime's `onError`. */
  setLogger(): this {
    return this;
  }
}
