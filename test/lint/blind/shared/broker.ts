export class Broker {
  readonly sent: unknown[] = [];
  #open = true;
  static async connect(_name: string): Promise<Broker> {
    return new Broker();
  }
  async publish(topic: string, body: unknown, options: { signal?: AbortSignal } = {}): Promise<void> {
    options.signal?.throwIfAborted();
    await new Promise(setImmediate);
    if (!this.#open) throw new Error("broker is closed");
    this.sent.push({ topic, body });
  }
  async close(): Promise<void> {
    await new Promise(setImmediate);
    this.#open = false;
  }
}
