// How requests are sent in browsers. package.json's "#transport" picks this file or node-transport.ts.

export interface Question {
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
}

/** The part of a `Response` that the sources read. */
export interface Reply {
  readonly status: number;
  readonly headers: { get(name: string): string | null };
  readonly body: { getReader(): { read(): Promise<{ value?: Uint8Array | undefined }> } } | null;
}

export type Send = (url: string, request: Question & { readonly signal: AbortSignal }) => Promise<Reply>;

// A browser's HTTP cache would otherwise answer in the server's place.
export const send: Send = (url, request) => fetch(url, { ...request, cache: "no-store" });
