//! The families of equations whose coefficients are solved for.

use super::equation::Product;
use crate::tasks::sequence::bits::natural;

/// The most coefficients in one equation.
const UNKNOWNS: usize = 26;

/// An equation with unknown coefficients.
pub(super) struct Shape {
    /// The first holds the term to be explained.
    pub products: Vec<Product>,
    /// A predecessor that enters with the coefficient 1, and so uses up no data.
    pub base: Option<usize>,
    /// The bits that name the shape.
    pub bits: f64,
    /// Whether every coefficient must be used, because a smaller shape covers the rest.
    pub sparse: bool,
}

impl Shape {
    fn new(bits: f64, first: Product, rest: impl IntoIterator<Item = Product>) -> Self {
        Self { products: [first].into_iter().chain(rest).collect(), base: None, bits, sparse: false }
    }

    fn linear(bits: f64, products: impl IntoIterator<Item = Product>) -> Self {
        Self::new(bits, Product::CURRENT, products)
    }

    pub fn history(&self) -> usize {
        self.products.iter().map(|product| product.history()).chain(self.base).max().unwrap_or(0)
    }

    pub fn is_linear(&self) -> bool {
        self.products.iter().all(|product| product.lags[1].is_none())
    }

    pub fn is_polynomial(&self) -> bool {
        self.history() == 0 && !self.products[1..].iter().any(|product| product.has_current())
    }
}

fn polynomial(coefficients: usize) -> impl Iterator<Item = Product> {
    (0..coefficients).map(Product::position)
}

/// Every shape for a whole sequence that reads at most `history` predecessors, and that `terms`
/// terms can determine, the likelier first.
pub(super) fn whole(terms: usize, history: usize) -> Vec<Shape> {
    let mut shapes: Vec<_> =
        (1..UNKNOWNS).map(|count| Shape::linear(2.0 + natural(count - 1, 3.0), polynomial(count))).collect();
    for stride in 1..=history {
        recurrences(stride, history / stride, &mut shapes);
    }
    for stride in 1..=history.min(4) {
        polynomial_coefficients(stride, &mut shapes);
    }
    for far in 2..=7 {
        let pairs = (1..=far / 2).map(|near| Product::pair(near, far - near));
        let bits = 7.0 + natural(far - 2, 2.0);
        shapes.push(Shape::new(bits, Product::pair(0, far), pairs.clone()));
        shapes.push(Shape::new(bits, Product::pair(0, far), pairs.chain([Product::ONE])));
    }
    few_products(history, &mut shapes);
    shapes.retain(|shape| {
        shape.history() <= history
            && shape.products.len() <= UNKNOWNS.min(terms + usize::from(shape.is_polynomial()))
    });
    shapes.sort_by(|a, b| a.bits.total_cmp(&b.bits));
    shapes
}

fn stride_bits(stride: usize) -> f64 {
    if stride == 1 { 0.3 } else { 2.5 + natural(stride - 2, 2.0) }
}

/// Linear recurrences over every `stride`th predecessor, plus a polynomial.
fn recurrences(stride: usize, longest: usize, shapes: &mut Vec<Shape>) {
    for order in 1..=longest.min(UNKNOWNS) {
        for forcing in 0..=5 {
            let bits = 2.0 + stride_bits(stride) + natural(order - 1, 2.0) + natural(forcing, 1.0);
            let lags = (1..=order).map(|step| Product::lag(step * stride));
            shapes.push(Shape::linear(bits, lags.chain(polynomial(forcing))));
        }
    }
}

/// Recurrences whose coefficients are polynomials in the position, as those of factorials and
/// binomial sums are. Order 0 is a quotient of polynomials.
fn polynomial_coefficients(stride: usize, shapes: &mut Vec<Shape>) {
    for order in usize::from(stride > 1)..=4 {
        for degree in 1..=4 {
            for (divided, forced) in [(false, false), (true, false), (false, true), (true, true)] {
                if order == 0 && !(divided && forced) {
                    continue;
                }
                let scaled =
                    |lag: usize| (0..=degree).map(move |power| Product::lag(lag).times_position(power));
                let divisor = scaled(0).skip(1).filter(|_| divided);
                let lags = (1..=order).flat_map(|step| scaled(step * stride));
                let forcing = polynomial(if forced { degree + 1 } else { 0 });
                let bits = 4.0 + stride_bits(stride) + natural(order, 2.0) + natural(degree - 1, 1.5);
                shapes.push(Shape::linear(bits, divisor.chain(lags).chain(forcing)));
            }
        }
    }
}

/// Any few products: far predecessors, and simple ones that are not linear.
fn few_products(history: usize, shapes: &mut Vec<Shape>) {
    let lags = (1..=history.min(14)).map(|lag| (Product::lag(lag), 0.5 + natural(lag - 1, 3.0)));
    let others = [
        (Product::ONE, 2.0),
        (Product::position(1), 4.0),
        (Product::position(2), 5.0),
        (Product::lag(1).times_position(1), 5.0),
        (Product::lag(2).times_position(1), 6.0),
        (Product::pair(1, 1), 6.0),
        (Product::pair(1, 2), 6.0),
    ];
    let pool: Vec<_> = lags.chain(others).filter(|(product, _)| product.history() <= history).collect();
    let mut pending = vec![(0, Vec::new(), 2.5)];
    while let Some((from, products, bits)) = pending.pop() {
        for (at, &(product, cost)) in pool.iter().enumerate().skip(from) {
            let products = [&products[..], &[product]].concat();
            let bits = bits + cost;
            shapes.push(Shape { sparse: true, ..Shape::linear(bits, products.clone()) });
            let plain = product.power == 0 && product.lags[1].is_none();
            if products.len() < 3 + usize::from(plain) {
                pending.push((at + 1, products, bits));
            }
        }
    }
}

/// The shapes for one branch of a split, whose terms lie `period` apart.
pub(super) fn branch(period: usize) -> Vec<Shape> {
    let one = Product::ONE;
    let lag = Product::lag;
    let from = |base: usize, bits: f64, products: &[Product]| Shape {
        base: Some(base),
        ..Shape::linear(bits, products.iter().copied())
    };
    let mut shapes: Vec<_> =
        (1..=5).map(|count| Shape::linear(2.0 + count as f64, polynomial(count))).collect();
    for near in [1].into_iter().chain((period > 1).then_some(period)) {
        shapes.extend([
            from(near, 3.0, &[one]),
            from(near, 4.5, &[one, Product::position(1)]),
            from(2 * near, 5.0, &[lag(near)]),
            Shape::linear(3.5, [lag(near)]),
            Shape::linear(4.5, [lag(near), one]),
            Shape::linear(5.0, [lag(near), lag(2 * near)]),
            Shape::linear(6.0, [lag(near), lag(near).times_position(1)]),
            Shape::linear(7.0, [lag(near), lag(2 * near), one]),
            Shape::linear(8.0, [lag(0).times_position(1), lag(near), lag(near).times_position(1)]),
        ]);
    }
    shapes
}
