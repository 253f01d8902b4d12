export declare const typed: string;
export declare const user: { password: string };
export declare function savePassword(owner: typeof user, hash: string): Promise<void>;
