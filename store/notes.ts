import { type Database, fromBlob, toBlob } from "./_database.ts";
import { NOTES_TABLE } from "./_schema.ts";

/**
 * Texts by name, for state that a command has worked out from messages that are handled. A note
 * reaches the file before any later acknowledgement does. A failure costs only the note.
 *
 * @internal
 */
export class Notes {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  all(): Map<string, string> {
    const database = this.#database;
    const rows = database.attempt(() =>
      database.number("SELECT 1 FROM sqlite_schema WHERE name = 'notes'")
        ? database.all<{ name: Uint8Array; text: Uint8Array }>("SELECT * FROM notes")
        : []
    );
    return new Map(rows?.map(({ name, text }) => [fromBlob(name), fromBlob(text)]));
  }

  /** Without a text, it deletes the note. */
  set(name: string, text: string | undefined): void {
    const database = this.#database;
    const blob = text === undefined ? undefined : toBlob(text);
    const save = () => {
      database.run(NOTES_TABLE);
      if (blob) {
        database.run("REPLACE INTO notes VALUES (?, ?)", toBlob(name), blob);
      } else database.run("DELETE FROM notes WHERE name = ?", toBlob(name));
    };
    database.attempt(() =>
      database.write(blob?.length ?? 0, () => database.transaction(save, { sync: false }))
    );
  }
}
