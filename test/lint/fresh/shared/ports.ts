export type Row = Record<string, unknown>;

export interface Connection {
  query<T = Row>(sql: string, params?: unknown[]): Promise<T[]>;
  release(): void;
}
export interface Pool {
  connect(): Promise<Connection>;
  query<T = Row>(sql: string, params?: unknown[]): Promise<T[]>;
  end(): Promise<void>;
}
export interface LocalDb {
  exec(sql: string, ...params: unknown[]): void;
  all(sql: string): Row[];
  close(): void;
}
export interface Channel {
  publish(topic: string, payload: unknown): Promise<void>;
  subscribe(topic: string, handler: (payload: string) => void): Promise<{ cancel(): Promise<void> }>;
  close(): Promise<void>;
}
export interface Broker {
  open(): Promise<Channel>;
}
export interface Locks {
  acquire(key: string): Promise<{ renew(): Promise<void>; release(): Promise<void> }>;
}
export interface Mailer {
  send(to: string, subject: string): Promise<void>;
}
export interface Bucket {
  put(key: string, data: Uint8Array | string): Promise<void>;
  putFile(key: string, path: string): Promise<void>;
  remove(key: string): Promise<void>;
}
export interface Logger {
  info(message: string): void;
  error(message: string, error?: unknown): void;
}
