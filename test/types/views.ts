import { render } from '../../plugins/views/index.ts';

const feed = { title: 'News', link: 'https://example.com/' };
render('rss', { ...feed, items: [{ title: 'One', published: new Date() }] });
// @ts-expect-error: an item has no `date`
render('rss', { ...feed, items: [{ title: 'One', date: new Date() }] });
// @ts-expect-error: a calendar is no feed
render('ics', { ...feed, items: [] });
