/** The user called an action off partway. That is no failure, so nothing is shown for it. */
export class Cancelled extends Error {
  constructor() {
    super('That was cancelled.');
  }
}
