#include <cutrom/solvers/internal/eigenvalues.h>
#include <cutrom/solvers/internal/round_off.h>

#include <Spectra/SymGEigsSolver.h>

#include <numeric>

namespace CutROM::internal
{
  namespace
  {
    using Product = std::function<DenseVector(const DenseVector &)>;

    /// A matrix as Spectra wants it.
    struct Operator
    {
      using Scalar = double;

      Index rows() const { return size; }
      Index cols() const { return size; }
      /// Spectra asks for the same product several times in a row.
      void perform_op(const double *const from, double *const to) const
      {
        if (const auto vector = DenseVector::Map(from, size);
            latest.size() == 0 || latest != vector)
          product = multiply(latest = vector);
        DenseVector::Map(to, size) = product;
      }

      void solve(const double *const from, double *const to) const
      {
        DenseVector::Map(to, size) = divide(DenseVector::Map(from, size));
      }

      Index size;
      Product multiply;
      Product divide = {};
      mutable DenseVector latest = {};
      mutable DenseVector product = {};
    };

    /// The largest μ of Mx = μKx, descending, by Lanczos' method in the inner product of K.
    Eigenpairs largest_pairs(Operator mass, Operator stiffness, const Index count,
                             const unsigned int seed)
    {
      Spectra::SymGEigsSolver<Operator, Operator, Spectra::GEigsMode::RegularInverse> solver(
          mass, stiffness, count, std::min(2 * count + 12, mass.size));
      const DenseVector start = Spectra::SimpleRandom<double>(seed).random_vec(mass.size);
      solver.init(stiffness.divide(mass.multiply(start)).eval().data());
      solver.compute(Spectra::SortRule::LargestAlge, 300, 1e-9);
      if (solver.info() != Spectra::CompInfo::Successful)
        throw SolverFailure("Lanczos' method does not converge");
      return {solver.eigenvalues(), solver.eigenvectors()};
    }
  }

  Eigenpairs lowest_eigenpairs(const BlockSum &stiffness, const BlockSum &mass, const Index count,
                               const SystemStructure &structure, const bool is_direct)
  {
    const DofSubset unknowns = DofSubset::of(structure.is_unknown);
    if (4 * count > unknowns.size())
      throw SolverFailure("the mesh has too few unknowns for so many");

    const CsrMatrix own_stiffness = stiffness.restricted_to(unknowns);
    const CsrMatrix own_mass = mass.restricted_to(unknowns).pruned();
    const auto times = [&](const CsrMatrix &own, const DenseVector &vector)
    {
      DenseVector product = own * vector;
      structure.ranks.sum(product.data(), product.size());
      return product;
    };
    const std::unique_ptr<Inverse> inverse =
        (is_direct ? factorize : prepare_gmres)(stiffness, structure);
    const auto solve = [&](const DenseVector &load)
    {
      DenseVector solution = unknowns.gather(inverse->apply(unknowns.scatter(load)));
      if (!is_direct)
        solution += unknowns.gather(
            inverse->apply(unknowns.scatter(load - times(own_stiffness, solution))));
      return solution;
    };

    // Spectra has absolute thresholds, so K and the largest μ are brought to about 1.
    const double of_stiffness = unit_scale(-structure.ranks.maximum(-stiffness.least_stiffness()));
    const DenseVector ones = DenseVector::Ones(unknowns.size());
    const double of_mass = of_stiffness * unit_scale(solve(times(own_mass, ones)));
    const Operator k{
        unknowns.size(),
        [&](const DenseVector &x) -> DenseVector { return of_stiffness * times(own_stiffness, x); },
        [&](const DenseVector &load) -> DenseVector { return solve(load) / of_stiffness; }};

    // The pairs that are known are taken out of M: M − Σ μ (Kx)(Kx)ᵀ.
    std::vector<double> values;
    std::vector<DenseVector> vectors;
    std::vector<DenseVector> images;
    const Operator m{unknowns.size(), [&](const DenseVector &x)
                     {
                       DenseVector product = of_mass * times(own_mass, x);
                       for (std::size_t j = 0; j < values.size(); ++j)
                         product -= values[j] * images[j].dot(x) * images[j];
                       return product;
                     }};

    // Lanczos' method can miss a copy of a multiple eigenvalue, so it goes on until the next lies
    // beyond them all.
    std::vector<Index> order;
    for (unsigned int round = 1; round <= count + 1; ++round)
    {
      const Eigenpairs found = largest_pairs(m, k, round == 1 ? count : 1, round);
      if (round > 1 && found.values[0] <= values[order[count - 1]] * (1 + 1e-8))
        break;
      for (Index j = 0; j < found.values.size(); ++j)
      {
        values.push_back(found.values[j]);
        images.push_back(k.multiply(vectors.emplace_back(found.vectors.col(j))));
      }
      order.resize(values.size());
      std::iota(order.begin(), order.end(), 0);
      std::stable_sort(order.begin(), order.end(),
                       [&](const Index a, const Index b) { return values[a] > values[b]; });
    }

    Eigenpairs pairs{DenseVector(count), DenseMatrix(structure.is_unknown.size(), count)};
    for (Index j = 0; j < count; ++j)
    {
      pairs.values[j] = of_mass / of_stiffness / values[order[j]];
      pairs.vectors.col(j) = unknowns.scatter(std::sqrt(of_stiffness) * vectors[order[j]]);
    }
    if (!(pairs.values.minCoeff() > 0) || !pairs.values.allFinite() || !pairs.vectors.allFinite())
      throw SolverFailure("the matrices are not definite");
    return pairs;
  }
}
