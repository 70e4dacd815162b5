import type { Service } from "../service/service.js";
import type { Access } from "./access.js";
import type { Surroundings } from "./caller.js";
import type { Metrics } from "./metrics.js";
import type { Streams } from "./streams.js";

/** What every protocol is given. */
export interface Parts extends Surroundings {
  readonly service: Service;
  readonly access: Access;
  readonly streams: Streams;
  readonly metrics: Metrics;
  /** What an operator should know of the present set-up. */
  warnings(): string[];
}
