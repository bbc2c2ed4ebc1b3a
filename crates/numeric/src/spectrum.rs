//! Eigenvalues of matrices that are not symmetric.

use crate::Matrix;

/// Real and imaginary parts; nothing if the iteration fails.
pub fn eigenvalues(matrix: &Matrix) -> Option<Vec<(f64, f64)>> {
    let size = matrix.nrows();
    (size > 0 && matrix.iter().all(|entry| entry.is_finite())).then_some(())?;
    // The iteration can cycle on a matrix with much symmetry; a reflection keeps the eigenvalues and breaks that.
    let normal = crate::Vector::from_fn(size, |place, _| ((place + 2) as f64).sqrt()).normalize();
    let mirror = Matrix::identity(size, size) - 2.0 * &normal * normal.transpose();
    let attempt = |matrix: Matrix, precision: f64| matrix.try_schur(precision, 200 * size);
    let schur = attempt(matrix.clone(), f64::EPSILON).or_else(|| attempt(&mirror * matrix * &mirror, 1e-13))?;
    Some(schur.complex_eigenvalues().iter().map(|value| (value.re, value.im)).collect())
}

/// The largest real part of an eigenvalue, which for a matrix with no negative entry is its spectral radius.
/// NaN if it cannot be found.
pub fn leading_eigenvalue(matrix: &Matrix) -> f64 {
    let size = matrix.nrows();
    if !(0..size).all(|row| (0..size).all(|column| row == column || matrix[(row, column)] >= 0.0)) {
        return eigenvalues(matrix)
            .and_then(|values| values.into_iter().map(|(real, _)| real).reduce(f64::max))
            .unwrap_or(f64::NAN);
    }
    // After this shift no entry is negative and one eigenvalue leads (Perron and Frobenius), so that high powers
    // turn any positive vector into its own. Squaring reaches them even where the next is very close.
    let shift = 0.1 * matrix.amax() - matrix.diagonal().iter().fold(0.0, |lowest, &entry| entry.min(lowest));
    if !(shift > 0.0 && matrix.sum().is_finite()) {
        return matrix.sum();
    }
    let mut power = matrix + Matrix::identity(size, size) * shift;
    let mut vector = power.column_sum();
    for _ in 0..64 {
        power /= power.amax();
        power = &power * &power;
        let next = power.column_sum() / power.sum();
        let settled = (&next - &vector).amax() < 1e-15;
        vector = next;
        if settled {
            break;
        }
    }
    (matrix * &vector).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_of_three_has_the_geometric_mean_of_its_links() {
        let cycle = Matrix::from_row_slice(3, 3, &[0.0, 0.0, 2.0, 4.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
        assert!((leading_eigenvalue(&cycle) - 2.0).abs() < 1e-12);
        assert!(
            eigenvalues(&cycle).unwrap().iter().all(|(real, imaginary)| (real.hypot(*imaginary) - 2.0).abs() < 1e-10)
        );
    }

    #[test]
    fn separate_groups_give_the_larger_and_decay_gives_a_negative_rate() {
        assert!((leading_eigenvalue(&Matrix::from_row_slice(2, 2, &[1.0, 0.0, 0.0, 1.0001])) - 1.0001).abs() < 1e-12);
        assert!((leading_eigenvalue(&Matrix::from_row_slice(2, 2, &[-0.5, 0.0, 0.5, -0.2])) + 0.2).abs() < 1e-12);
        assert_eq!(leading_eigenvalue(&Matrix::zeros(2, 2)), 0.0);
    }

    #[test]
    fn a_double_eigenvalue_and_a_zero_matrix_give_numbers() {
        let stream = &mut crate::random::Stream::new(1, 0);
        for _ in 0..2000 {
            // Two stages of equal length and a third, in a random basis.
            let stages = Matrix::from_row_slice(3, 3, &[-0.3, 0.0, 0.0, 0.3, -0.3, 0.0, 0.0, 0.3, -1.0]);
            let basis = Matrix::from_fn(3, 3, |row, column| stream.uniform() + 3.0 * f64::from(row == column));
            let found = eigenvalues(&(&basis * stages * basis.clone().try_inverse().unwrap())).unwrap();
            // A double eigenvalue keeps half the digits.
            let near = |to: f64| found.iter().filter(|(real, imaginary)| (real - to).hypot(*imaginary) < 1e-6).count();
            assert_eq!([near(-0.3), near(-1.0)], [2, 1], "{found:?}");
        }
        assert_eq!(eigenvalues(&Matrix::zeros(3, 3)), Some(vec![(0.0, 0.0); 3]));
    }
}
