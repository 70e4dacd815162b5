// Puts a server together from its options.

import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { FastifyInstance } from "fastify";
import { describeValue } from "../core/rules/faults.js";
import { addRoutes, createApp, type LogStream } from "./app.js";
import { DEFAULT_RATE_LIMIT, DEFAULT_STORE } from "./defaults.js";
import { Access } from "./http/access.js";
import { AnonymousLimits } from "./http/anonymous.js";
import { SAFE_TOKEN_LENGTH } from "./http/credentials.js";
import { installedGeoDatabase, openGeoDatabase } from "./http/geo.js";
import { GeoCoverage } from "./http/geo-coverage.js";
import { geoHeadersFor } from "./http/geo-headers.js";
import { Metrics } from "./http/metrics.js";
import type { Parts } from "./http/parts.js";
import { trustedProxyTest } from "./http/proxies.js";
import { parsePublicUrl } from "./http/public-url.js";
import { Streams } from "./http/streams.js";
import { type DeclaredFeatures, ManifestFollower, type WatchManifest } from "./manifest-follower.js";
import type { Plan } from "./service/draft.js";
import { syncManifest } from "./service/features.js";
import { featuresWithGeoRules } from "./service/geo-rules.js";
import { SERVER } from "./service/records.js";
import { Refusal } from "./service/refusal.js";
import { Service } from "./service/service.js";
import { createToken, newSecret } from "./service/tokens.js";

const SHORT_TOKEN_WARNING = `FEATUREGATE_ADMIN_TOKEN has under ${SAFE_TOKEN_LENGTH} characters, so it could be guessed, and it is not tried for an address that keeps sending wrong tokens: use a long random one`;

export interface ServerSettings {
  /** A SQLite file or a `redis://` URL. Default: `.featuregate/store.db`. */
  readonly store?: string | undefined;
  /** An .mmdb file, or false for none. Default: that of an installed `@ip-location-db/*-country-mmdb`. */
  readonly geoip?: string | false | undefined;
  /** The networks whose forwarding and CDN headers are believed. */
  readonly trustProxy?: readonly string[] | undefined;
  /** The header in which a trusted proxy gives a caller's country. Default: those of Cloudflare, CloudFront and Vercel. */
  readonly countryHeader?: string | undefined;
  /** Likewise the region. It needs `countryHeader`. */
  readonly regionHeader?: string | undefined;
  /** Requests a minute from one address without a token; 0 is no limit. Default: 6,000. */
  readonly rateLimit?: number | undefined;
  /** The address that browsers use, if a proxy hides it from the server. */
  readonly publicUrl?: string | undefined;
  /** Default: `FEATUREGATE_ADMIN_TOKEN`. Without one, the first start makes a token and prints it. */
  readonly adminToken?: string | undefined;
  /** Gets a line of JSON for each event, or false for none. Default: stderr. */
  readonly log?: LogStream | false | undefined;
}

export interface Started {
  readonly app: FastifyInstance;
  readonly parts: Parts;
}

export interface Hosting {
  /** Synced at the start. */
  readonly features?: DeclaredFeatures | undefined;
  /** Gives later versions of `features`, which are synced too. */
  readonly watchManifest?: WatchManifest | undefined;
  readonly canStream?: boolean;
  /** Runs before the first token is made, so that a start which cannot listen does not use up its one showing. */
  readonly listen?: (app: FastifyInstance) => Promise<void>;
}

export async function start(
  options: ServerSettings,
  { features, watchManifest, canStream = true, listen }: Hosting = {},
): Promise<Started> {
  const {
    store = DEFAULT_STORE,
    geoip = installedGeoDatabase(),
    trustProxy = [],
    rateLimit = DEFAULT_RATE_LIMIT,
  } = options;
  const adminToken = (options.adminToken ?? process.env.FEATUREGATE_ADMIN_TOKEN)?.trim();
  // Whatever can be wrong with the options is found before the store is touched.
  if (adminToken && !/^[ -~]+$/.test(adminToken))
    throw new Error("the admin token must be printable ASCII, or no header can carry it");
  if (!Number.isInteger(rateLimit) || rateLimit < 0)
    throw new Error(
      `rateLimit must be a whole number of requests a minute, or 0, not ${describeValue(rateLimit)}`,
    );
  const publicUrl = options.publicUrl ? parsePublicUrl(options.publicUrl) : undefined;
  const isTrusted = trustedProxyTest(trustProxy);
  const locate = geoip ? openGeoDatabase(geoip) : undefined;
  const geoHeaders = geoHeadersFor(options.countryHeader, options.regionHeader);
  if (options.countryHeader && trustProxy.length === 0)
    throw new Error("a country header is read only from a trusted proxy: set --trust-proxy too");
  const geoCoverage = new GeoCoverage({ hasDatabase: Boolean(locate), trustsProxies: trustProxy.length > 0 });
  const sync = features && (await syncManifest(features));

  const app = createApp(options.log ?? process.stderr);
  const service = await Service.open(store, app.log);
  const anonymous = new AnonymousLimits(app, isTrusted, rateLimit);
  const streams = new Streams(service, anonymous, canStream);
  const manifestFollower = new ManifestFollower(service, app.log, features ?? {});
  app.addHook("preClose", async () => {
    manifestFollower.stop();
    streams.close();
  });
  app.addHook("onClose", () => service.close());
  const parts: Parts = {
    service,
    streams,
    isTrusted,
    locate,
    geoHeaders,
    geoCoverage,
    anonymous,
    publicUrl,
    access: new Access(service, anonymous, { adminToken, rateLimit, publicUrl }),
    metrics: new Metrics(service, streams),
    warnings: () => [
      ...service.health.warnings(),
      ...manifestFollower.warnings(),
      ...geoWarnings(service, geoCoverage),
    ],
  };
  try {
    if (store === DEFAULT_STORE) keepOutOfGit(dirname(store));
    if (sync) await syncAtStart(service, sync);
    if (adminToken && adminToken.length < SAFE_TOKEN_LENGTH) app.log.warn(SHORT_TOKEN_WARNING);
    logGeoWarning(app, parts);
    await addRoutes(app, parts);
    await listen?.(app);
    if (!adminToken) await makeFirstToken(service);
  } catch (error) {
    await app.close();
    throw error;
  }
  if (watchManifest) manifestFollower.start(watchManifest);
  return { app, parts };
}

/** The store holds user ids, and it is made inside someone's project. */
function keepOutOfGit(folder: string): void {
  const file = join(folder, ".gitignore");
  if (!existsSync(file)) writeFileSync(file, "*\n");
}

async function syncAtStart(service: Service, sync: Plan): Promise<void> {
  try {
    await service.change(SERVER, sync);
  } catch (error) {
    if (!(error instanceof Refusal && error.code === "conflict")) throw error;
    throw new Error(
      `cannot sync the manifest: ${error.message}\nStart without the manifest, mend that, and then run \`featuregate push\``,
    );
  }
}

async function makeFirstToken(service: Service): Promise<void> {
  const secret = newSecret("admin");
  const made = await service.change(SERVER, (draft) => {
    const tokens = [...draft.model.tokens.values()];
    if (tokens.some(({ kind }) => kind === "admin")) return;
    const name = tokens.some((token) => token.name === "admin") ? `admin-${draft.revision}` : "admin";
    createToken({ name, kind: "admin" }, secret)(draft);
  });
  // Not through the log, which is often shipped and kept.
  if (made) process.stdout.write(`Admin token, shown this once: ${secret}\n`);
}

function geoWarnings(service: Service, { state, advice }: GeoCoverage): string[] {
  const ids = state === "locating" ? [] : featuresWithGeoRules(service.model);
  if (ids.length === 0) return [];
  const subject = `${ids[0]}${ids.length > 1 ? ` and ${ids.length - 1} more have` : " has"} a geo rule`;
  const problem =
    state === "unproven" ? "no caller has had a country yet" : "this server cannot tell a caller's country";
  return [
    `${subject}, and ${problem}, so it matches only apps that put \`country\` in their context. ${advice}`,
  ];
}

/** Once, when there is both a geo rule and proof that callers get no country. */
function logGeoWarning(app: FastifyInstance, { service, geoCoverage }: Parts): void {
  const check = (): void => {
    if (geoCoverage.state !== "not-locating") return;
    for (const warning of geoWarnings(service, geoCoverage)) {
      app.log.warn(warning);
      service.listeners.delete(check);
      geoCoverage.onLoss = undefined;
    }
  };
  service.listeners.add(check);
  geoCoverage.onLoss = check;
  check();
}
