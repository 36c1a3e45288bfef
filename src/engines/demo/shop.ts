// The demo's rows. Each comment names the skew or correlation that a table is there to show.
import { addDays, addSeconds } from "../../catalog/time.ts";
import type { Value } from "../../catalog/values.ts";
import { weighted } from "../../math/distribution.ts";
import { clamp, range } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";

type Row = (Value | null)[];

const OPENED = "2021-01-01";
const DAYS = 1461;
const COUNTRIES = ["US", "Germany", "UK", "France", "Japan", "Brazil"];
const DIRECTIONS = ["North", "South", "East", "West"];
const DEPARTMENTS = [
  {
    name: "Books",
    price: 14,
    kgPerPrice: 0.03,
    categories: ["Novel", "Atlas", "Cookbook", "Comic", "Textbook"],
  },
  { name: "Kitchen", price: 30, kgPerPrice: 0.04, categories: ["Kettle", "Knife", "Pan", "Mug", "Blender"] },
  {
    name: "Garden",
    price: 45,
    kgPerPrice: 0.09,
    categories: ["Spade", "Hose", "Planter", "Shears", "Mower"],
  },
  { name: "Software", price: 60, kgPerPrice: 0, categories: ["Game", "Editor", "Course", "Font", "Backup"] },
  {
    name: "Electronics",
    price: 190,
    kgPerPrice: 0.006,
    categories: ["Speaker", "Phone", "Camera", "Monitor", "Laptop"],
  },
  {
    name: "Furniture",
    price: 320,
    kgPerPrice: 0.07,
    categories: ["Stool", "Shelf", "Chair", "Desk", "Sofa"],
  },
];
const STYLES = ["Basic", "Compact", "Classic", "Modern", "Deluxe"];
const VERDICTS = ["Broke at once", "Not as described", "Does the job", "Good value", "Excellent"];
const REMARKS = ["asked for a refund", "arrived late", "arrived on time", "would buy again", "recommended"];

const cents = (amount: number): number => Math.round(amount * 100) / 100;
const dayOf = (day: number): string => addDays(OPENED, Math.floor(day)) ?? OPENED;

/** Draws positions with chances in proportion to the weights. */
function chooser(random: Random, weights: readonly number[]): () => number {
  const { quantile } = weighted(range(weights.length), weights);
  return () => quantile(random.next());
}

/** Regions are skewed. Income rises with age and falls down the list of countries. Firms have neither. */
function makeCustomers(random: Random) {
  const region = chooser(
    random,
    range(24).map((i) => 1 / (i + 2)),
  );
  return range(20_000).map((i) => {
    const kind = random.next();
    const segment = kind < 0.01 ? "wholesale" : kind < 0.1 ? "business" : "consumer";
    const home = region();
    const age = Math.round(clamp(36 * Math.exp(0.33 * random.normal()), 18, 90));
    const income =
      100 * Math.round(12.5 * Math.min(age, 62) * Math.exp(0.22 * random.normal() - 0.1 * (home >> 2)));
    const joined = (i / 20_000) * (DAYS - 30);
    const referrer = i > 50 && random.next() < 0.2 ? 1 + Math.floor(i * random.next() ** 3) : null;
    const isPerson = segment === "consumer";
    const domain = isPerson ? random.pick(["example.com", "example.com", "example.net"]) : "example.org";
    const personal = isPerson ? [age, random.next() < 0.15 ? null : income] : [null, null];
    const row = [i + 1, `account${i + 1}@${domain}`, home + 1, segment, ...personal, dayOf(joined), referrer];
    const appetite = { consumer: 1, business: 4, wholesale: 40 }[segment] * Math.exp(0.8 * random.normal());
    return { row, segment, age, income, joined, appetite };
  });
}

/** Price follows the category, and weight the price. Software weighs nothing. Popularity is Zipf's law. */
function makeProducts(random: Random) {
  const ranks = random.permutation(3000);
  return range(3000).map((i) => {
    const category = random.below(30);
    const department = DEPARTMENTS[Math.floor(category / 5)];
    const style = random.below(STYLES.length);
    const price =
      Math.ceil(
        department.price * Math.exp(0.3 * ((category % 5) - 2) + 0.2 * (style - 2) + 0.2 * random.normal()),
      ) - 0.01;
    const weight = cents(price * department.kgPerPrice * Math.exp(0.25 * random.normal()));
    const name = `${STYLES[style]} ${department.categories[category % 5]} ${100 + i}`;
    const discontinued = Number(random.next() < (ranks[i] > 2000 ? 0.4 : 0.02));
    const row = [
      i + 1,
      name,
      category + 1,
      cents(price),
      department.kgPerPrice > 0 ? weight : null,
      discontinued,
    ];
    return {
      row,
      price: cents(price),
      popularity: 1 / (ranks[i] + 3),
      quality: 3.9 + 0.7 * random.normal() - discontinued,
    };
  });
}

/** The rows of each table, by its name. */
export function generateShop(): Record<string, Row[]> {
  const random = new Random(1, "shop");
  const customers = makeCustomers(random);
  const products = makeProducts(random);
  const buyer = chooser(
    random,
    customers.map(({ appetite, joined }) => appetite * (DAYS - joined)),
  );
  // Across the joins: the well-off buy dear products, and everyone else cheap ones.
  const [cheap, dear] = [-0.5, 0.5].map((power) =>
    chooser(
      random,
      products.map((p) => p.popularity * p.price ** power),
    ),
  );
  const placed = range(80_000)
    .map(() => buyer())
    .map((id) => ({ id, day: customers[id].joined + random.next() * (DAYS - customers[id].joined) }))
    .toSorted((a, b) => a.day - b.day);

  const items: Row[] = [];
  const reviews: Row[] = [];
  const orders = placed.map(({ id, day }, i): Row => {
    const { segment, age, income } = customers[id];
    const isPerson = segment === "consumer";
    // Firms order more lines, and more of each. Consumers write the reviews.
    const lines = 1 + Math.floor(-Math.log(random.next()) * (isPerson ? 1.1 : 2.4));
    let total = 0;
    for (let line = 1; line <= lines; line++) {
      const product = isPerson && income > 55_000 ? dear() : cheap();
      const { price, quality } = products[product];
      const quantity =
        segment === "wholesale"
          ? 10 * (1 + random.below(10))
          : 1 + Math.floor(random.next() ** 4 * (isPerson ? 3 : 9));
      const unitPrice = cents(segment === "wholesale" ? 0.8 * price : price);
      items.push([i + 1, line, product + 1, quantity, unitPrice]);
      total += quantity * unitPrice;
      if (!isPerson || day > DAYS - 30 || random.next() > 0.28) continue;
      const rating = clamp(Math.round(quality + 0.8 * random.normal()), 1, 5);
      const body = `${VERDICTS[rating - 1]}, ${REMARKS[clamp(rating - 2 + random.below(3), 0, 4)]}`;
      reviews.push([
        reviews.length + 1,
        product + 1,
        id + 1,
        rating,
        dayOf(day + 5 + random.below(20)),
        random.next() < 0.4 ? null : body,
      ]);
    }
    // Shipping follows ordering by days, and only recent orders are still open. The young use the app.
    const shipped = day + 1 - 2.5 * Math.log(random.next());
    const fate = random.next();
    const status =
      fate < 0.03 ? "cancelled" : shipped > DAYS ? "pending" : fate < 0.08 ? "returned" : "delivered";
    const channel = !isPerson
      ? random.pick(["phone", "phone", "web"])
      : random.next() < 1.3 - age / 45
        ? "app"
        : "web";
    const coupon = channel !== "phone" && random.next() < 0.12 ? `SAVE${dayOf(day).slice(0, 4)}` : null;
    const at = addSeconds(`${OPENED} 00:00:00`, Math.floor(day * 86_400)) ?? null;
    const isShipped = status === "delivered" || status === "returned";
    return [i + 1, id + 1, at, isShipped ? dayOf(shipped) : null, status, channel, coupon, cents(total)];
  });

  return {
    regions: range(24).map((i) => [i + 1, `${COUNTRIES[i >> 2]} ${DIRECTIONS[i % 4]}`, COUNTRIES[i >> 2]]),
    categories: DEPARTMENTS.flatMap(({ name, categories }, d) =>
      categories.map((category, i) => [5 * d + i + 1, category, name]),
    ),
    customers: customers.map(({ row }) => row),
    products: products.map(({ row }) => row),
    orders,
    order_items: items,
    reviews,
  };
}
