//! Matrices with about 32 digits, for residuals and for products in which most digits cancel.
//!
//! Each entry is the unevaluated sum of two doubles. Every operation is exact or correctly
//! rounded, so all machines get the same bits.

use super::{Mat, congruence, mul};

/// What the doubling algorithms ask of a matrix, so that one text serves both precisions.
pub(super) trait Arithmetic: From<Mat> + Clone {
    /// Whether there is a wider precision to turn to.
    const CAN_WIDEN: bool;

    fn rounded(&self) -> &Mat;
    fn times(&self, other: &Self) -> Self;
    fn plus(self, other: &Self) -> Self;
    /// xᵀ self x.
    fn congruence(&self, x: &Self) -> Self;
    /// Exact if `factor` is a power of two, or minus one.
    fn scaled(self, factor: f64) -> Self;
}

impl Arithmetic for Mat {
    const CAN_WIDEN: bool = true;

    fn rounded(&self) -> &Mat {
        self
    }

    fn times(&self, other: &Self) -> Self {
        mul(self, other)
    }

    fn plus(self, other: &Self) -> Self {
        self + other
    }

    fn congruence(&self, x: &Self) -> Self {
        congruence(self, x)
    }

    fn scaled(self, factor: f64) -> Self {
        self * factor
    }
}

/// `high + low`, where `low` is what rounding to `high` loses.
#[derive(Clone)]
pub(super) struct Wide {
    high: Mat,
    low: Mat,
}

impl From<Mat> for Wide {
    fn from(high: Mat) -> Self {
        let low = Mat::zeros(high.nrows(), high.ncols());
        Self { high, low }
    }
}

impl Wide {
    pub(super) fn transposed(&self) -> Self {
        Self {
            high: self.high.transpose(),
            low: self.low.transpose(),
        }
    }

    fn entries(&mut self) -> impl Iterator<Item = (&mut f64, &mut f64)> {
        let low = self.low.as_mut_slice();
        self.high.as_mut_slice().iter_mut().zip(low)
    }

    fn normalised(mut self) -> Self {
        for (high, low) in self.entries() {
            (*high, *low) = two_sum(*high, *low);
        }
        self
    }
}

impl Arithmetic for Wide {
    const CAN_WIDEN: bool = false;

    fn rounded(&self) -> &Mat {
        &self.high
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self::from(Mat::zeros(self.high.nrows(), other.high.ncols()));
        add_product(&mut product, self, other);
        product.normalised()
    }

    fn plus(mut self, other: &Self) -> Self {
        let others = other.high.as_slice().iter().zip(other.low.as_slice());
        for ((high, low), (other_high, other_low)) in self.entries().zip(others) {
            let (sum, lost) = two_sum(*high, *other_high);
            (*high, *low) = two_sum(sum, lost + *low + other_low);
        }
        self
    }

    fn congruence(&self, x: &Self) -> Self {
        x.transposed().times(&self.times(x))
    }

    fn scaled(self, factor: f64) -> Self {
        Self {
            high: self.high * factor,
            low: self.low * factor,
        }
    }
}

/// The rounded sum, and exactly what the rounding lost.
#[inline(always)]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part_of_b = sum - a;
    (sum, (a - (sum - part_of_b)) + (b - part_of_b))
}

/// out += a b. What each product and each sum loses to rounding is gathered in `out.low`.
#[multiversion::multiversion(targets("x86_64+avx2+fma"))]
fn add_product(out: &mut Wide, a: &Wide, b: &Wide) {
    let (rows, inner) = a.high.shape();
    for j in 0..b.high.ncols() {
        let out_high = &mut out.high.as_mut_slice()[j * rows..][..rows];
        let out_low = &mut out.low.as_mut_slice()[j * rows..][..rows];
        for k in 0..inner {
            let (b_high, b_low) = (b.high[(k, j)], b.low[(k, j)]);
            let a_high = &a.high.as_slice()[k * rows..][..rows];
            let a_low = &a.low.as_slice()[k * rows..][..rows];
            for i in 0..rows {
                let product = a_high[i] * b_high;
                let lost_in_product = a_high[i].mul_add(b_high, -product);
                let (sum, lost_in_sum) = two_sum(out_high[i], product);
                let small_terms = a_high[i] * b_low + a_low[i] * b_high;
                out_high[i] = sum;
                out_low[i] += lost_in_product + lost_in_sum + small_terms;
            }
        }
    }
}
