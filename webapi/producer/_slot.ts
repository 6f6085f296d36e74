/** When a sender may next send to its consumer. A timer opens it, so a clock that steps cannot. */
export class Slot {
  /** Whether messages are waiting for it to open. */
  isDue = false;
  /** When it opens, while it is closed. */
  opensAt?: number;

  readonly #now: () => number;
  readonly #onDue: () => void;
  #wait = 0;
  #timer?: ReturnType<typeof setTimeout>;
  /** Whether a wait has run to its end since the last request. */
  #rested = false;

  /** `onDue` hears when it is open and messages are due. */
  constructor(now: () => number, onDue: () => void) {
    this.#now = now;
    this.#onDue = onDue;
  }

  get isFree(): boolean {
    return this.opensAt === undefined;
  }

  /** Uses it, whether it is free or not. Tells if the last wait had run to its end. */
  take(): boolean {
    const rested = this.#rested;
    this.cancel();
    this.#rested = false;
    this.opensAt = undefined;
    return rested;
  }

  close(wait: number): void {
    this.#wait = wait;
    if (wait > 0) this.opensAt = this.#now() + wait;
    else this.open();
  }

  open(): void {
    this.cancel();
    this.#rested = true;
    this.opensAt = undefined;
  }

  /** Has it open by itself once its wait is over. */
  schedule(): void {
    if (this.isFree) return void (this.isDue && this.#onDue());
    this.#timer ??= setTimeout(() => {
      this.open();
      this.schedule();
    }, this.#wait);
  }

  cancel(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
