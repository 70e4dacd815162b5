export { publicSnapshot } from "../public-snapshot.js";
export { type DnsReleaseOptions, dnsRelease } from "./dns-release.js";
export { envPreferences } from "./env-preferences.js";
export { filePreferences } from "./file-preferences.js";
export { fastifyRequestScope, type HttpRequest, requestScope, type ScopeOptions } from "./middleware.js";
export { type RequestFacts, withRequest } from "./request-scope.js";
