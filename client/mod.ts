/**
 * For those who only read: a web page, an auditor, or a member behind NAT.
 *
 * @module
 */

export {};
