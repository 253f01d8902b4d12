export declare function report(exception: unknown, path: string): void;
