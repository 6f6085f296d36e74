/**
 * The routes over the signed runs that a consumer retains.
 *
 * @module
 */

export {};
