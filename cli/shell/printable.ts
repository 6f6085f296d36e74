/**
 * Escapes what a terminal would act on or a reader would take for a line's end. The escapes are
 * JSON's, so compact JSON keeps its meaning.
 */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
