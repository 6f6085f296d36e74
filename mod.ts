/**
 * Signed publish/subscribe with no broker, and exact numbers for prices. This module is five
 * others together: `webapi`, `address_book`, `bn`, `prices` and `client`.
 *
 * ```ts
 * import { DecFixedPoint, privateKeySigner, recoverSigner, signPrice } from "@x/webapi";
 *
 * const signer = privateKeySigner(crypto.getRandomValues(new Uint8Array(32)));
 * const val = DecFixedPoint("1850.12", 18).mul("0.92");
 * const price = await signPrice({ wat: "ETHEUR", val, age: new Date() }, signer);
 * console.log(`${price.val}`, recoverSigner(price) === signer.address); // 1702.1104 true
 * ```
 *
 * @module
 */

export * from "./address_book/mod.ts";
export * from "./bn/mod.ts";
export * from "./client/mod.ts";
export * from "./prices/mod.ts";
export * from "./webapi/mod.ts";

// The client has one of the same name, which recovers keys without WebAssembly and so more slowly.
export { verifyMedian } from "./prices/mod.ts";
