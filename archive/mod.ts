/**
 * The routes over the signed runs that a consumer retains. `follow`, in `@x/webapi/client`, reads
 * them, and need not trust their server.
 *
 * ```ts ignore
 * import { archiveHandler } from "@x/webapi/archive";
 *
 * Deno.serve({ hostname: "127.0.0.1", port: 8082 }, archiveHandler(consumer));
 * ```
 *
 * @module
 */

export { archiveHandler, type ArchiveHandlerOptions } from "./handler.ts";
