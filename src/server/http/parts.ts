import type { Service } from "../service/service.js";
import type { Access } from "./access.js";
import type { AnonymousLimits } from "./anonymous.js";
import type { GeoSettings } from "./caller.js";
import type { Metrics } from "./metrics.js";
import type { PublicUrl } from "./public-url.js";
import type { Streams } from "./streams.js";

/** What every protocol is given. */
export interface Parts extends GeoSettings {
  readonly service: Service;
  readonly access: Access;
  readonly anonymous: AnonymousLimits;
  readonly publicUrl: PublicUrl | undefined;
  readonly streams: Streams;
  readonly metrics: Metrics;
  /** What an operator should know of the present set-up. */
  warnings(): string[];
}
