// What this adapter uses of Next, which is too large to install just for its types.

declare module "next/headers.js" {
  export function headers(): Promise<Headers>;
  export function cookies(): Promise<{ get(name: string): { readonly value: string } | undefined }>;
}

declare module "next/server.js" {
  export function connection(): Promise<void>;
}
