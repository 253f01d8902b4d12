/** Reads a posted form into the input for a table's validation. */

import { type FileUpload, type MultiDict, request } from '../../bottle.ts';
import type { Field } from '../dal/index.ts';
import { t } from '../i18n/index.ts';
import { fromTexts, hasChoices, hintsOf, newName, toTexts, Unreadable, type Values } from '../pages/index.ts';
import * as is from '../validators/index.ts';
import { isFile, isTicked } from './widgets.ts';

/** A blob is held in memory, and goes to the database in one piece. */
const BLOB_LIMIT = 4 * 1024 ** 2;

export const isRequired = (field: Field): boolean =>
  (field.notNull || hintsOf(field).required === true) &&
  field.kind.type !== 'boolean' &&
  !(field.kind.item && !hintsOf(field).required);

export class Submission {
  /** What was typed, to show again. */
  readonly texts = new Map<string, string[]>();
  /** What the fields' validators are still to check. */
  readonly input: Values = {};
  /** What has been checked here: the names of files, and the bytes of blobs. */
  readonly checked: Values = {};
  readonly files = new Map<Field, FileUpload>();
  readonly errors: Record<string, string> = Object.create(null);

  /** Of a row that is edited, only the fields that were changed count, so that nothing is lost to a widget's rounding. */
  async read(fields: readonly Field[], posted: MultiDict, current: Values | undefined): Promise<this> {
    for (const field of fields) {
      if (isFile(field)) await this.#readFile(field, posted, current);
      else await this.#readText(field, posted, current);
    }
    return this;
  }

  async #readText(field: Field, posted: MultiDict, current: Values | undefined): Promise<void> {
    const { name, type, kind, options } = field;
    const chosen = hasChoices(field);
    let texts = posted.getAll(name).map((text) => text.replace(/\r\n?/g, '\n'));
    if (isTicked(field, chosen) && !chosen)
      texts = [String(texts.length > 0 && !/^(false|0|off|no|)$/i.test(texts.at(-1) as string))];
    const absent = texts.length === 0 && !isTicked(field, chosen);
    if (absent && (current || options.default !== undefined)) return;
    this.texts.set(name, texts);
    if (current) {
      const before =
        type === 'password'
          ? []
          : toTexts(field, current[name] ?? (kind.type === 'boolean' && !chosen ? false : null), chosen);
      const same = (list: readonly string[]) => JSON.stringify(list.filter(Boolean).sort());
      if (same(texts) === same(before) && (current[name] !== null || !isRequired(field))) return;
    }
    const value = await fromTexts(field, texts, chosen);
    if (value instanceof Unreadable) this.errors[name] = t(value.template, value.params);
    else
      this.input[name] =
        value === null && kind.type === 'string' && field.notNull && options.default === '' ? '' : value;
  }

  async #readFile(field: Field, posted: MultiDict, current: Values | undefined): Promise<void> {
    const { name, type, options } = field;
    const upload = (await request.files()).get(name);
    const stays = (current ? current[name] : options.default) && !posted.has(`_remove.${name}`);
    if (!upload && stays) return;
    if (!upload && isRequired(field)) this.errors[name] = t('Choose a file');
    else if (!upload) this.checked[name] = null;
    else if (type === 'blob' && upload.size > BLOB_LIMIT)
      this.errors[name] = t('Choose a file of at most {max} bytes', { max: BLOB_LIMIT });
    else {
      const [issue] = (await is.validate([options.requires ?? []].flat(), upload)).issues ?? [];
      if (issue) this.errors[name] = t(issue.template ?? issue.message, issue.params);
      else this.checked[name] = type === 'blob' ? await upload.bytes() : newName(field, upload);
      if (!issue && type === 'upload') this.files.set(field, upload);
    }
  }
}
