// node examples/grid.ts, then open http://127.0.0.1:8080. Anyone who can reach it can edit.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { app, redirect, run } from '../bottle.ts';
import { DAL, field } from '../plugins/dal/index.ts';
import { grid } from '../plugins/grid/index.ts';
import { secureHeaders } from '../plugins/secure-headers.ts';
import * as is from '../plugins/validators/index.ts';

const db = DAL('sqlite:memory');
const supplier = db.defineTable('supplier', {
  name: field.string({ notNull: true }),
  email: field.string({ label: 'E-mail', requires: is.emptyOr(is.email()) }),
});
const product = db.defineTable('product', {
  name: field.string({ notNull: true, unique: true }),
  supplier: field.reference(supplier),
  price: field.decimal({ notNull: true, comment: 'In euros, with tax.', requires: is.decimalInRange({ min: 0 }) }),
  size: field.string({ requires: is.emptyOr(is.inSet({ s: 'Small', m: 'Medium', l: 'Large' })) }),
  since: field.date({ label: 'On sale since' }),
  inStock: field.boolean({ notNull: true, default: true }),
  photo: field.upload({ folder: join(tmpdir(), 'bottle-photos'), requires: is.emptyOr(is.image()) }),
  description: field.text(),
});
await db.migrate();

const suppliers = await db(supplier).insertMany(['North Mill', 'Oak & Ash', 'Årstid'].map((name) => ({ name })));
const names = ['Oak', 'Pine', 'Birch', 'Steel'].flatMap((stuff) =>
  ['bench', 'chair', 'desk', 'lamp', 'shelf', 'stool', 'table'].map((thing) => `${stuff} ${thing}`),
);
await db(product).insertMany(
  names.map((name, n) => ({
    name,
    supplier: suppliers[n % 3],
    price: `${19 + ((n * 137) % 1400)}.90`,
    size: 'sml'[n % 3],
    since: `${2001 + n}-03-14`,
  })),
);

app.install(secureHeaders());
app.install(db);

const method = ['GET', 'POST'];
const shared = { create: true, edit: true, delete: true, links: { product: '/products', supplier: '/suppliers' } };
const columns = [
  product.name,
  product.supplier,
  product.price,
  product.size,
  product.since,
  product.inStock,
  product.photo,
];

app.get('/', () => redirect('/products'));
app.route('/products', { method }, () => grid(db(product), { ...shared, title: 'Products', columns, pageSize: 10 }));
app.route('/suppliers', { method }, () => grid(db(supplier), { ...shared, title: 'Suppliers' }));

await run({ port: Number(process.env.PORT ?? 8080) });
