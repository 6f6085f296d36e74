/** Network addresses as users write them: of consumers, of a proxy and of a listener. */

import { show } from "./show.ts";

/** A consumer's address as a URL. One without `://` is http, and trailing slashes go. */
export function consumerUrl(address: string): URL {
  const url = withScheme(address, "http");
  const refuse = (cause: string) =>
    new TypeError(`${show(withoutPassword(address))} is not a consumer's address: ${cause}`);
  if (!url) throw refuse("expected host:port or a URL");
  if (url.protocol !== "http:" && url.protocol !== "https:") throw refuse("expected http or https");
  if (url.username || url.password) throw refuse("it may not hold a user or a password");
  if (/[?#]/.test(url.href)) throw refuse("it may not have a query or a fragment");
  while (url.pathname.length > 1 && url.pathname.endsWith("/")) {
    url.pathname = url.pathname.slice(0, -1);
  }
  return url;
}

export function isOnion(url: URL): boolean {
  return /(^|\.)onion\.*$/.test(url.hostname);
}

/** Throws if even looking the consumer up would be wrong: it would tell the resolver the name. */
export function checkRoute(consumer: URL, proxied: boolean): void {
  if (proxied || !isOnion(consumer)) return;
  throw new Error(
    `${consumer.host} is an onion address: set the proxy option (--proxy) to Tor's SOCKS port, ` +
      "such as 127.0.0.1:9050",
  );
}

/** A SOCKS5 proxy as the URL that makes Deno leave every name for the proxy to resolve. */
export function proxyUrl(address: string): URL {
  const url = withScheme(address, "socks5h");
  const refuse = (cause: string) =>
    new TypeError(`${show(withoutPassword(address))} is not a SOCKS5 proxy: ${cause}`);
  if (!url?.hostname || !url.port || !/^socks5h?:$/.test(url.protocol)) {
    throw refuse("expected host:port, socks5://host:port or socks5h://host:port");
  }
  if (url.hostname.startsWith("[")) {
    throw refuse("Deno cannot reach one at an IPv6 address, so give 127.0.0.1 or a name");
  }
  if (!url.username !== !url.password) {
    throw refuse("Deno needs both a user and a password, or neither");
  }
  url.protocol = "socks5h:";
  // Deno tries localhost on ::1 alone, and Tor listens on 127.0.0.1.
  if (url.hostname.toLowerCase() === "localhost") url.hostname = "127.0.0.1";
  return url;
}

/** Where a listener binds. */
export interface ListenAddress {
  /** An IP address, without brackets, or a name. */
  hostname: string;
  /** The TCP port. */
  port: number;
}

/** Reads `host:port`, `[::1]:port` or `:port`, which is every interface. */
export function listenAddress(text: string): ListenAddress {
  const match = typeof text === "string" && text.match(/^(?:\[([\w:.]+)\]|([\w.-]*)):(\d{1,5})$/);
  if (!match || Number(match[3]) > 65535) {
    throw new TypeError(`${show(text)} is not an address to listen on: expected host:port`);
  }
  return { hostname: match[1] ?? (match[2] || "0.0.0.0"), port: Number(match[3]) };
}

export function hostPort({ hostname, port }: ListenAddress): string {
  return hostname.includes(":") ? `[${hostname}]:${port}` : `${hostname}:${port}`;
}

/** An address as a log may show it. */
export function withoutPassword(address: string): string {
  return typeof address === "string" ? address.replace(/^(\w+:\/\/)?.*@/s, "$1…@") : show(address);
}

function withScheme(address: string, scheme: string): URL | null {
  if (typeof address !== "string" || address.length > 2048) return null;
  const text = address.trim();
  return URL.parse(text.includes("://") ? text : `${scheme}://${text}`);
}
