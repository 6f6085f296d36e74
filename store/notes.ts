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
  /** The changes that the file lacks. A note with no text is to be deleted. */
  readonly #unsaved = new Map<string, string | undefined>();

  constructor(database: Database) {
    this.#database = database;
  }

  all(): Map<string, string> {
    const database = this.#database;
    database.catchUp();
    const rows = database.attempt(() =>
      database.hasTable("notes")
        ? database.all<{ name: Uint8Array; text: Uint8Array }>("SELECT * FROM notes")
        : []
    );
    return new Map(rows?.map(({ name, text }) => [fromBlob(name), fromBlob(text)]));
  }

  /** Without a text, it deletes the note. */
  set(name: string, text: string | undefined): void {
    this.#unsaved.set(name, text);
    this.#database.defer("notes", () => this.#save());
  }

  #save(): void {
    const database = this.#database;
    const changes = [...this.#unsaved];
    this.#unsaved.clear();
    const save = () => {
      database.run(NOTES_TABLE);
      for (const [name, text] of changes) {
        if (text === undefined) database.run("DELETE FROM notes WHERE name = ?", toBlob(name));
        else database.run("REPLACE INTO notes VALUES (?, ?)", toBlob(name), toBlob(text));
      }
    };
    const bytes = changes.reduce((sum, [, text]) => sum + (text?.length ?? 0), 0);
    if (changes.length > 0) {
      database.write(bytes, () => database.transaction(save, { sync: false }));
    }
  }
}
