#include <cutrom/base/exceptions.h>
#include <cutrom/optimization/internal/search.h>

#include <nlopt.h>

#include <algorithm>
#include <exception>
#include <memory>

namespace CutROM::internal
{
  namespace
  {
    /// Shorter steps would bring up the round-off of flat kernels.
    constexpr double difference_step = 1e-4;
    /// The search aims this far inside an inequality, so that it holds to the last digit.
    constexpr double inset = 2e-8;

    /// An equality whose slope lies this close to those of earlier ones says nothing new.
    constexpr double least_angle = 1e-6;

    /// A search may end in round-off or be stopped, but NLopt must not refuse what it is given.
    void require_accepted(const nlopt_result result)
    {
      if (result == NLOPT_OUT_OF_MEMORY)
        throw std::bad_alloc();
      if (result == NLOPT_INVALID_ARGS)
        throw ComputationError("NLopt refuses the objective or a constraint of the search.");
    }

    /// Drives NLopt, and keeps the best of all the points that it has tried.
    class Searcher
    {
    public:
      Searcher(const Landscape &given, const Candidate &start)
          : landscape(given), best(start), anchor(start.point)
      {
      }

      const Candidate &result() const { return best; }

      /// By sequential quadratic programming.
      void descend(const Candidate &start)
      {
        anchor = start.point;
        known_point.resize(0);
        const Optimizer optimizer = create(NLOPT_LD_SLSQP, 300);
        std::vector<Part> parts;
        for (Index i = 0; i < start.values.size(); ++i)
          parts.push_back({this, i});
        require_accepted(nlopt_set_min_objective(optimizer.get(), evaluate_part, parts.data()));
        for (Index i = 1; i < start.values.size(); ++i)
          if (!landscape.is_equality[i])
            require_accepted(
                nlopt_add_inequality_constraint(optimizer.get(), evaluate_part, &parts[i], 1e-10));
        for (const Index i : independent_equalities(start.point))
          require_accepted(
              nlopt_add_equality_constraint(optimizer.get(), evaluate_part, &parts[i], 1e-10));
        run(optimizer, start.point);
      }

      /// Without derivatives, for a kink or an edge that the descent cannot follow.
      void polish(const double objective_weight, const double first_step)
      {
        const Optimizer optimizer = create(NLOPT_LN_NELDERMEAD, 150 * int(best.point.size()));
        weight = objective_weight;
        require_accepted(nlopt_set_initial_step1(optimizer.get(), first_step));
        require_accepted(nlopt_set_min_objective(optimizer.get(), evaluate_merit, this));
        run(optimizer, best.point);
      }

    private:
      using Optimizer = std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)>;

      /// One of the landscape's values, for NLopt.
      struct Part
      {
        Searcher *searcher;
        Index number;
      };

      Optimizer create(const nlopt_algorithm algorithm, const int most_evaluations) const
      {
        Optimizer optimizer(nlopt_create(algorithm, best.point.size()), nlopt_destroy);
        if (!optimizer)
          throw std::bad_alloc();
        require_accepted(nlopt_set_lower_bounds1(optimizer.get(), -1));
        require_accepted(nlopt_set_upper_bounds1(optimizer.get(), 1));
        require_accepted(nlopt_set_xtol_abs1(optimizer.get(), 1e-9));
        require_accepted(nlopt_set_maxeval(optimizer.get(), most_evaluations));
        return optimizer;
      }

      /**
       * SLSQP takes no more equalities than there are parameters, and fails on dependent ones. The
       * others still count in the violation, and so choose among the points that meet these.
       */
      std::vector<Index> independent_equalities(const DenseVector &point)
      {
        std::vector<Index> chosen;
        std::vector<DenseVector> directions;
        for (Index i = 1; i < best.values.size() && Index(chosen.size()) < point.size(); ++i)
        {
          if (!landscape.is_equality[i])
            continue;
          move_to(point, true);
          DenseVector slope = slopes.row(i).normalized();
          for (const DenseVector &direction : directions)
            slope -= direction.dot(slope) * direction;
          if (slope.norm() > least_angle)
          {
            chosen.push_back(i);
            directions.emplace_back(slope.normalized());
          }
        }
        return chosen;
      }

      /// However it ends, the points that it has tried are on record.
      void run(const Optimizer &optimizer, DenseVector point)
      {
        running = optimizer.get();
        double least = 0;
        const nlopt_result result = nlopt_optimize(running, point.data(), &least);
        if (error)
          std::rethrow_exception(error);
        require_accepted(result);
      }

      /// No exception may pass through NLopt, which is C.
      template <typename Compute>
      double guarded(const double *const coordinates, const Compute &compute)
      {
        try
        {
          if (const DenseVector point = DenseVector::Map(coordinates, best.point.size());
              point.allFinite() && !error)
            return compute(DenseVector(point.cwiseMax(-1).cwiseMin(1)));
        }
        catch (...)
        {
          error = std::current_exception();
        }
        nlopt_force_stop(running);
        return 0;
      }

      static double evaluate_part(const unsigned int n, const double *const point,
                                  double *const gradient, void *const data)
      {
        const Part &part = *static_cast<const Part *>(data);
        Searcher &self = *part.searcher;
        return self.guarded(point,
                            [&](const DenseVector &at)
                            {
                              self.move_to(at, gradient != nullptr);
                              if (gradient != nullptr)
                                DenseVector::Map(gradient, n) = self.slopes.row(part.number);
                              const bool is_inequality =
                                  part.number > 0 && !self.landscape.is_equality[part.number];
                              return self.values[part.number] + (is_inequality ? inset : 0);
                            });
      }

      static double evaluate_merit(unsigned int, const double *const point, double *,
                                   void *const data)
      {
        Searcher &self = *static_cast<Searcher *>(data);
        return self.guarded(point,
                            [&](const DenseVector &at)
                            {
                              const std::optional<DenseVector> found = self.visit(at);
                              return found ? self.weight * (*found)[0] +
                                                 self.landscape.violations(*found).sum()
                                           : 1e100;
                            });
      }

      std::optional<DenseVector> visit(const DenseVector &point)
      {
        std::optional<DenseVector> found = landscape.evaluate(point);
        if (found)
          if (Candidate candidate{point, *found, landscape.violations(*found).sum()};
              candidate.is_better_than(best))
            best = std::move(candidate);
        return found;
      }

      /**
       * The descent may step where there are no values. They are continued there along the line
       * from the anchor, with the slope that they have at its last valid point.
       */
      DenseVector continued(const DenseVector &point)
      {
        if (std::optional<DenseVector> found = visit(point))
          return *found;
        const auto at = [&](const double share) -> DenseVector
        { return anchor + share * (point - anchor); };
        double valid = 0;
        DenseVector edge = landscape.evaluate(anchor).value();
        for (double step = 0.5; step > 1e-10; step /= 2)
          if (std::optional<DenseVector> found = visit(at(valid + step)))
          {
            valid += step;
            edge = std::move(*found);
          }
        const double back = std::min(1 - valid, valid);
        const std::optional<DenseVector> before = back > 0 ? visit(at(valid - back)) : std::nullopt;
        return before ? edge + (edge - *before) * (1 - valid) / back : edge;
      }

      void move_to(const DenseVector &point, const bool needs_slopes)
      {
        if (known_point.size() == 0 || known_point != point)
        {
          values = continued(point);
          known_point = point;
          slopes.resize(values.size(), 0);
        }
        if (!needs_slopes || slopes.cols() > 0)
          return;
        slopes.resize(values.size(), point.size());
        for (Index d = 0; d < point.size(); ++d)
        {
          DenseVector below = point;
          DenseVector above = point;
          below[d] = std::max(point[d] - difference_step, -1.);
          above[d] = std::min(point[d] + difference_step, 1.);
          slopes.col(d) = (continued(above) - continued(below)) / (above[d] - below[d]);
        }
      }

      const Landscape &landscape;
      Candidate best;
      DenseVector anchor;
      double weight = 0;

      /// The objective and the constraints ask for the same point in turn.
      DenseVector known_point;
      DenseVector values;
      DenseMatrix slopes;

      nlopt_opt running = nullptr;
      std::exception_ptr error;
    };
  }

  DenseVector Landscape::violations(const DenseVector &values) const
  {
    DenseVector amounts = DenseVector::Zero(values.size());
    for (Index i = 1; i < values.size(); ++i)
      amounts[i] =
          std::max(is_equality[i] ? std::abs(values[i]) - negligible_excess / 2 : values[i], 0.);
    return amounts;
  }

  bool Candidate::is_better_than(const Candidate &other) const
  {
    return violation == other.violation ? values[0] < other.values[0] : violation < other.violation;
  }

  Candidate search(const Landscape &landscape, const std::vector<Candidate> &starts)
  {
    Searcher searcher(landscape, starts.front());
    for (const Candidate &start : starts)
      searcher.descend(start);
    if (searcher.result().violation > 0)
    {
      searcher.polish(0, 0.2);
      searcher.descend(Candidate(searcher.result()));
    }
    // A simplex shrinks along a ridge, so it starts again for as long as that helps.
    for (int round = 0; round < 10; ++round)
    {
      const double before = searcher.result().values[0];
      searcher.polish(1e-2, 0.02);
      if (searcher.result().values[0] > before - 1e-7)
        break;
    }
    return searcher.result();
  }
}
