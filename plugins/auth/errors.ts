import { HTTPError } from '../../bottle.ts';
import { t } from '../i18n/index.ts';

/** Something that `Auth` refuses. Uncaught, it is the answer, with its status. */
export class AuthError extends HTTPError {
  readonly name = 'AuthError';
  /** Messages by field. The one under `''` is about the whole. */
  readonly errors: Readonly<Record<string, string>>;

  constructor(status: number, errors: string | Record<string, string>, headers?: Record<string, string | number>) {
    super(status, typeof errors === 'string' ? errors : { errors }, { headers });
    this.errors = typeof errors === 'string' ? { '': errors } : errors;
  }

  override get message(): string {
    return Object.entries(this.errors)
      .map(([field, message]) => (field ? `${field}: ${message}` : message))
      .join('; ');
  }

  override toString(): string {
    return `${this.name}: ${this.message}`;
  }
}

export const refusalOf = (issues: readonly { field: string; template: string; params: object }[]): AuthError =>
  new AuthError(
    422,
    Object.fromEntries(issues.map(({ field, template, params }) => [field, t(template, params as never)])),
  );

export const deadLink = (): AuthError => new AuthError(400, t('This link has expired, or has been used already.'));
