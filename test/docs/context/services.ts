export { app, authBasic } from '../../../bottle.ts';
export { db } from '../site.ts';

export declare function search(words: string): Promise<string[]>;
export declare function remove(id: number): Promise<void>;
export declare function transfer(from: number, to: number, amount: string): Promise<void>;
export declare function checkPassword(user: string, password: string): Promise<boolean>;
