#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/shapes/internal/solid.h>

#include <atomic>
#include <optional>
#include <random>

namespace CutROM::internal
{
  namespace
  {
    /// Of the lines through a surface, at most this share may leave it through a crack.
    constexpr double most_leaks = 2e-3;

    template <int dim>
    std::string describe_place(const Place<dim> &place)
    {
      std::vector<std::string> coordinates;
      for (const double x : place)
        coordinates.push_back(short_text(x, 6));
      return "(" + join(coordinates, ", ") + ")";
    }

    /// A line crosses a closed surface an even number of times. This tries lines through random
    /// points of it.
    template <int dim>
    double share_of_leaks(const FacetTree<dim> &tree)
    {
      std::vector<double> areas{0};
      for (const Facet<dim> &facet : tree.facets())
      {
        const Eigen::Matrix<double, dim, dim - 1> edges =
            facet.template rightCols<dim - 1>().colwise() - facet.col(0);
        areas.push_back(areas.back() +
                        std::sqrt(std::abs((edges.transpose() * edges).determinant())));
      }

      constexpr unsigned int n_lines = 20000;
      std::mt19937 engine(
          1); // NOLINT(cert-msc32-c, cert-msc51-cpp): a file always gets the same verdict
      const auto draw = [&] { return (double(engine()) + 0.5) / 0x1p32; };
      const double length = tree.bounds().diagonal().norm();
      double n_odd = 0;
      for (unsigned int line = 0; line < n_lines; ++line)
      {
        const auto chosen =
            std::upper_bound(areas.begin() + 1, areas.end() - 1, draw() * areas.back());
        const Place<dim> shares = Place<dim>::NullaryExpr([&] { return -std::log(draw()); });
        const Place<dim> direction = Place<dim>::NullaryExpr([&] { return draw() - 0.5; });
        const Place<dim> point = tree.facets()[chosen - areas.begin() - 1] * shares / shares.sum();
        n_odd += double(
            tree.count_crossings(point - 2 * length * direction.normalized(), direction) % 2);
      }
      return n_odd / n_lines;
    }

    /// Whether an edge of @p first passes through @p second.
    template <int dim>
    bool pierces(const FacetTree<dim> &first, const FacetTree<dim> &second)
    {
      for (const Facet<dim> &facet : first.facets())
        for (int i = 0; i < (dim == 2 ? 1 : 3); ++i)
          if (second.count_crossings(facet.col(i), facet.col((i + 1) % dim) - facet.col(i), 1) > 0)
            return true;
      return false;
    }

    /// Whether @p inner lies in @p outer, by many of its facets, since the two may also touch.
    template <int dim>
    bool lies_within(const FacetTree<dim> &inner, const FacetTree<dim> &outer)
    {
      if (!(outer.bounds().min().array() < inner.bounds().min().array()).all() ||
          !(inner.bounds().max().array() < outer.bounds().max().array()).all())
        return false;
      const Facets<dim> &facets = inner.facets();
      for (std::size_t i = 0; i < facets.size(); i += 1 + facets.size() / 16)
        if (!outer.encloses(facets[i].rowwise().mean()))
          return false;
      return !pierces(inner, outer) && !pierces(outer, inner);
    }

    /// Sorts the shells into groups in which none overlap, so that in each a ray tells inside from
    /// outside.
    template <int dim>
    std::vector<FacetTree<dim>> group_shells(std::vector<FacetTree<dim>> shells)
    {
      if (shells.size() == 1)
        return shells;
      std::stable_sort(shells.begin(), shells.end(),
                       [](const FacetTree<dim> &a, const FacetTree<dim> &b)
                       { return a.bounds().volume() > b.bounds().volume(); });

      std::vector<Facets<dim>> groups;
      std::vector<std::size_t> group_of;
      for (const FacetTree<dim> &shell : shells)
      {
        std::optional<std::size_t> around;
        std::vector<bool> is_taken(groups.size() + 1);
        for (std::size_t other = 0; other < group_of.size(); ++other)
          if (shell.bounds().intersects(shells[other].bounds()))
          {
            is_taken[group_of[other]] = true;
            around = lies_within(shell, shells[other]) ? group_of[other] : around;
          }

        const std::size_t group =
            around.value_or(std::find(is_taken.begin(), is_taken.end(), false) - is_taken.begin());
        group_of.push_back(group);
        groups.resize(std::max(groups.size(), group + 1));
        groups[group].insert(groups[group].end(), shell.facets().begin(), shell.facets().end());
      }
      shells.clear();
      return std::vector<FacetTree<dim>>(groups.begin(), groups.end());
    }

    template <int dim>
    class Solid final : public FileFunction
    {
    public:
      /// A ball of the @p crack_size cannot pass through the surface.
      Solid(std::vector<FacetTree<dim>> parts, const double crack_size)
          : groups(std::move(parts)), crack(crack_size)
      {
        static std::atomic<std::size_t> n_groups_made = 1;
        first_identity = n_groups_made.fetch_add(groups.size());

        Eigen::AlignedBox<double, dim> bounds;
        for (const FacetTree<dim> &group : groups)
          bounds.extend(group.bounds());
        n_arguments = dim;
        std::copy_n(bounds.min().data(), dim, extent.lower.begin());
        std::copy_n(bounds.max().data(), dim, extent.upper.begin());
      }

      double value(const Arguments &arguments) const override
      {
        const Place<dim> point(arguments.data());
        double least = HUGE_VAL;
        for (std::size_t g = 0; g < groups.size(); ++g)
          if (groups[g].bounds().exteriorDistance(point) <= std::max(least, 0.))
            least = std::min(least, signed_distance(g, point));
        return least;
      }

      /// A distance changes no faster than the point.
      Interval range(const Box &box) const override
      {
        const double centre = value(box.centre());
        const double change =
            0.500001 * (Place<dim>(box.upper.data()) - Place<dim>(box.lower.data())).norm() +
            1e-14 * (std::abs(centre) + Place<dim>(box.upper.data()).norm());
        return Interval::between(centre - change, centre + change);
      }

    private:
      /// This thread's latest answer. The next point is mostly close by.
      struct Latest
      {
        std::size_t identity = 0;
        Place<dim> point = Place<dim>::Zero();
        double value = 0;
        std::size_t nearest = 0;
      };

      double signed_distance(const std::size_t g, const Place<dim> &point) const
      {
        thread_local std::array<Latest, 16> memory;
        Latest &latest = memory[(first_identity + g) % memory.size()];
        const bool is_known = latest.identity == first_identity + g;
        if (is_known && latest.point == point)
          return latest.value;

        // Two empty balls that overlap well lie on the same side.
        const double distance = groups[g].distance(point, latest.nearest);
        const bool keeps_side =
            is_known &&
            (point - latest.point).norm() + 2 * crack < 0.9 * (distance + std::abs(latest.value)) &&
            crack < std::min(distance, std::abs(latest.value));
        const bool is_inside = keeps_side ? latest.value < 0 : groups[g].encloses(point);
        latest = {first_identity + g, point, is_inside ? -distance : distance, latest.nearest};
        return latest.value;
      }

      std::vector<FacetTree<dim>> groups;
      double crack;
      std::size_t first_identity;
    };
  }

  template <int dim>
  std::unique_ptr<FileFunction> make_solid(Shells<dim> shells, std::string size)
  {
    std::vector<FacetTree<dim>> trees(shells.closed.begin(), shells.closed.end());
    shells.closed.clear();
    double crack_size = 0;
    if (!shells.cracked.empty())
    {
      const FacetTree<dim> &tree = trees.emplace_back(shells.cracked);
      if (const double leaks = share_of_leaks(tree); leaks > most_leaks)
        throw BadValue(
            "The surface is open, as at " + describe_place<dim>(shells.crack) +
            ", so it has no inside: " + short_text(100 * leaks, 2) +
            " % of the lines through it find a gap. Close it, or export the solid again.");
      crack_size = 0.03 * tree.bounds().diagonal().norm();
    }
    if (trees.empty())
      throw BadValue("It encloses nothing. Check that it is the right file.");

    auto solid = std::make_unique<Solid<dim>>(group_shells(std::move(trees)), crack_size);
    for (int d = 0; d < dim; ++d)
      if (const double width = solid->extent.upper[d] - solid->extent.lower[d];
          !(width > 1e-30 && width < 1e30))
        throw BadValue("Its extent " + describe_box(solid->extent, dim) +
                       " is flat or out of range. Check that it is the right file.");
    solid->size = std::move(size);
    return solid;
  }

  template std::unique_ptr<FileFunction> make_solid(Shells<2>, std::string);
  template std::unique_ptr<FileFunction> make_solid(Shells<3>, std::string);
}
