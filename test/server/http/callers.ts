// Ways to call a server that `fetch` does not offer.

import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";

export const API = "/_api/v1";
export const VALUES = `${API}/environments/production/values`;
export const bearer = (token) => ({ authorization: `Bearer ${token}` });

/** For a server that trusts loopback as its proxy. */
export const from = (address) => ({ "x-forwarded-for": address });

export async function newToken(server, kind, environment, name = `${kind}-${environment}`) {
  return (await server.admin("POST", "/tokens", { name, kind, environment })).token;
}

/** Gives the headers that the signed-in browser sends. */
export async function signIn(server, token) {
  const { headers } = await server.request("POST", `${API}/session`, { token }, { origin: server.url });
  return { cookie: headers.get("set-cookie").split(";")[0], "sec-fetch-site": "same-origin" };
}

/** Resolves once the server has the headers. The function that it gives sends the body, and gives the answer. */
export async function slowRequest(url, method, headers, body) {
  const outgoing = request(url, { method, agent: false, headers: { ...headers, expect: "100-continue" } });
  const answer = once(outgoing, "response");
  await once(outgoing, "continue");
  // The guard reads the store before it lets a request in.
  await new Promise((resolve) => setTimeout(resolve, 200));
  return async () => {
    outgoing.end(JSON.stringify(body));
    const [response] = await answer;
    return { status: response.statusCode, text: await text(response) };
  };
}

/** Resolves with the response as soon as its headers have come, and reads no more of it. */
export async function begin(url, { body, headers, method = body ? "POST" : "GET" } = {}) {
  const outgoing = request(url, { method, headers, agent: false });
  const [response] = await once(outgoing.end(body && JSON.stringify(body)), "response");
  outgoing.on("error", () => {});
  return response.on("error", () => {});
}
