/** iCalendar, by RFC 5545. */
import { Buffer } from 'node:buffer';
import { shown } from './data.ts';
import { Fields } from './fields.ts';

/** The value of the `ics` format. */
export interface Calendar {
  title?: string | null;
  events: readonly CalendarEvent[];
}

/** One event: between two `Date`s, or over whole days written as `2030-12-31`. */
export interface CalendarEvent {
  /** The UID. It must never change, and should be unique in the world, as `7@example.com` is. */
  id: string | number | bigint;
  title: string;
  start: Date | string;
  /** Of the same kind as `start`. For whole days it is the event's last day. */
  end?: Date | string | null;
  description?: string | null;
  location?: string | null;
  /** A whole `http` or `https` address. */
  link?: string | URL | null;
  /** When the event last changed. Now by default. */
  updated?: Date | null;
  categories?: readonly string[] | null;
}

type Line = [name: string, value: string | undefined];

const EVENT = ['id', 'title', 'start', 'end', 'description', 'location', 'link', 'updated', 'categories'];
const DAY = 86_400_000;
const OCTETS = 75;
const NOT_TEXT = /[^\t\x20-\x7E\x80-\uD7FF\uE000-\u{10FFFF}]/gu;

// A calendar must have a component, and this one shows nothing.
const FILLER: Line[] = [
  ['BEGIN', 'VTIMEZONE'],
  ['TZID', 'UTC'],
  ['BEGIN', 'STANDARD'],
  ['DTSTART', '19700101T000000'],
  ['TZOFFSETFROM', '+0000'],
  ['TZOFFSETTO', '+0000'],
  ['END', 'STANDARD'],
  ['END', 'VTIMEZONE'],
];

const escaped = (text: string | undefined) =>
  text
    ?.replace(/[\\;,]/g, '\\$&')
    .replace(/\r\n?|\n/g, '\\n')
    .replace(NOT_TEXT, '\uFFFD');

function folded(line: string): string {
  let text = '';
  let octets = 0;
  for (const char of line) {
    const size = char < '\x80' ? 1 : Buffer.byteLength(char);
    if (octets + size > OCTETS) {
      text += '\r\n ';
      octets = 1;
    }
    text += char;
    octets += size;
  }
  return `${text}\r\n`;
}

const utc = (date: Date) => date.toISOString().replace(/[-:]|\.\d+/g, '');

function dayOf(event: Fields, key: string): number {
  const text = event.get(key);
  const time = typeof text === 'string' && /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : Number.NaN;
  // Parsing alone would turn 30 February into a day in March. The very last day has no next one to end on.
  if (!Number.isNaN(time) && new Date(time).toISOString().slice(0, 10) === text && text !== '9999-12-31') return time;
  return event.wrong(
    key,
    `${key === 'start' ? 'a Date or ' : 'like start, '}a day such as 2030-12-31, before 9999-12-31`,
  );
}

function periodOf(event: Fields): Line[] {
  if (event.get('start') instanceof Date) {
    const start = utc(event.date('start') ?? event.missing('start'));
    const given = event.date('end');
    const end = given ? utc(given) : start;
    if (end < start) event.refuse('end', 'is before its start.');
    return [
      ['DTSTART', start],
      // DTEND must be later than DTSTART; an event without one takes no time.
      ['DTEND', end === start ? undefined : end],
    ];
  }
  const first = dayOf(event, 'start');
  const last = event.get('end') === undefined ? first : dayOf(event, 'end');
  if (last < first) event.refuse('end', 'is before its start.');
  return [
    ['DTSTART;VALUE=DATE', utc(new Date(first)).slice(0, 8)],
    ['DTEND;VALUE=DATE', utc(new Date(last + DAY)).slice(0, 8)],
  ];
}

export function toIcs(value: unknown): string {
  const calendar = new Fields('ics', 'calendar', value, ['title', 'events']);
  const now = new Date();
  const ids = new Set<string | undefined>();
  const events = calendar.objects('events', EVENT).flatMap((event): Line[] => {
    const id = escaped(event.id('id') ?? event.missing('id'));
    // A calendar program would keep only one of the two.
    if (ids.has(id)) event.refuse('id', `repeats ${shown(event.get('id'))}. Give each event its own.`);
    ids.add(id);
    return [
      ['BEGIN', 'VEVENT'],
      ['UID', id],
      ['DTSTAMP', utc(event.date('updated') ?? now)],
      ...periodOf(event),
      ['SUMMARY', escaped(event.text('title') ?? event.missing('title'))],
      ['DESCRIPTION', escaped(event.text('description'))],
      ['LOCATION', escaped(event.text('location'))],
      ['URL', event.link('link')],
      ...event.texts('categories').map((category): Line => ['CATEGORIES', escaped(category)]),
      ['END', 'VEVENT'],
    ];
  });
  const title = escaped(calendar.text('title'));
  const lines: Line[] = [
    ['BEGIN', 'VCALENDAR'],
    ['VERSION', '2.0'],
    ['PRODID', '-//bottle.ts//views//EN'],
    // NAME is the standard's (RFC 7986); most programs read only the other.
    ['NAME', title],
    ['X-WR-CALNAME', title],
    ...(events.length > 0 ? events : FILLER),
    ['END', 'VCALENDAR'],
  ];
  return lines.map(([name, content]) => (content === undefined ? '' : folded(`${name}:${content}`))).join('');
}
