/** HTML from data, escaped for the place where it stands. See docs/html.md. */
export { type Attributes, attributes, element } from './elements.ts';
export { type MenuItem, type MenuOptions, menu } from './menu.ts';
export { type SanitizeOptions, sanitize } from './sanitize.ts';
export { html } from './tag.ts';
export { safeUrl } from './urls.ts';
export { type BeautifyOptions, beautify, scriptJson } from './values.ts';
