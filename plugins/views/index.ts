/** One result as HTML, JSON, XML, CSV, RSS or iCalendar. See docs/views.md. */
export type { Calendar, CalendarEvent } from './calendar.ts';
export type { Feed, FeedItem } from './feed.ts';
export { type CustomViews, views } from './plugin.ts';
export { type Format, render } from './render.ts';
