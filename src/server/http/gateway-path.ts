// The path that a caller of AWS Lambda meant. API Gateway, load balancers and function URLs each pass it
// differently.

/** What is read of an event. */
interface GatewayEvent {
  /** Absent for a REST API and a load balancer. */
  readonly version?: string;
  /** Payload format 1.0. It starts with a custom domain's base path, if there is one. */
  readonly path?: string;
  readonly resource?: string;
  /** Payload format 2.0. It starts with the stage, if that has a name. */
  readonly rawPath?: string;
  readonly routeKey?: string;
  readonly pathParameters?: Readonly<Record<string, string>> | null;
  readonly requestContext?: { readonly stage?: string; readonly domainName?: string };
}

/** A character that an encoded path cannot hold, or a `%` that starts no escape. */
const SIGN_OF_DECODING = /[^!-~]|[#?]|%(?![\da-f]{2})/i;

/** The event, with a percent-encoded path that starts at the server's root. */
export function withServerPath(given: unknown): unknown {
  const event = given as GatewayEvent;
  const whole = event.path ?? event.rawPath ?? "/";
  const path = routedPart(event, whole) ?? (event.path ? whole : withoutStage(event, whole));
  const encoded = isDecoded(event, path) ? path.split("/").map(encodeURIComponent).join("/") : path;
  return { ...event, [event.path ? "path" : "rawPath"]: encoded };
}

/** The end of the path that the gateway's own route matched, which leaves out a stage and a base path. */
function routedPart({ resource, routeKey, pathParameters }: GatewayEvent, path: string): string | undefined {
  const [_method, routePath] = routeKey?.split(" ") ?? [];
  const template = resource ?? routePath;
  if (!template?.startsWith("/")) return undefined;
  if (template === "/") return template;
  const route = template.replace(/\{(\w+)\+?\}/g, (whole, name: string) => pathParameters?.[name] ?? whole);
  if (route.includes("+}")) return undefined;
  // Segments are counted and not compared, since a parameter may be encoded differently, and lose a final slash.
  const segmentsOf = (text: string): string[] => text.replace(/\/$/, "").split("/").slice(1);
  const wanted = segmentsOf(route);
  const segments = segmentsOf(path);
  const tail = segments.slice(-wanted.length);
  if (tail.length < wanted.length || decoded(tail[0]) !== decoded(wanted[0])) return undefined;
  return `/${tail.join("/")}${path.endsWith("/") ? "/" : ""}`;
}

/** The adapter does this only for payload format 1.0. */
function withoutStage({ requestContext }: GatewayEvent, path: string): string {
  const prefix = `/${requestContext?.stage ?? "$default"}`;
  return `${path}/`.startsWith(`${prefix}/`) ? path.slice(prefix.length) : path;
}

/** An HTTP API decodes the path. A REST API, a load balancer and a function URL do not. */
function isDecoded({ version, requestContext }: GatewayEvent, path: string): boolean {
  if (version === undefined) return false;
  const domain = requestContext?.domainName;
  return domain === undefined ? SIGN_OF_DECODING.test(path) : !domain.includes(".lambda-url.");
}

function decoded(segment = ""): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
