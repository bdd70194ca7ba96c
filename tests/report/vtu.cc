#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/registry.h>
#include <cutrom/report/vtu.h>

#include <Eigen/Geometry>
#include <boost/archive/iterators/binary_from_base64.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <zlib.h>

#include <cstring>

#include "base/error_message.h"
#include "base/file_content.h"
#include "scratch_directory.h"

namespace CutROM
{
  namespace
  {
    /// An L² projection of zero, with a component for each direction.
    template <int dim>
    class VectorEquation : public Equation<dim>
    {
    public:
      using Equation<dim>::Equation;

      std::vector<std::string> component_names() const override
      {
        const std::array names = {"x", "y", "z"};
        return {names.begin(), names.begin() + dim};
      }
      void cell_matrix(const CellValues<dim> &, LocalMatrix &matrix) const override
      {
        matrix.setIdentity();
      }
      void cell_vector(const CellValues<dim> &, LocalVector &) const override {}
      void boundary_terms(const BoundaryValues<dim> &, BoundaryTerms &) const override {}
      double coefficient(const dealii::Point<dim> &) const override { return 1; }
    };

    std::string from_base64(std::string text)
    {
      using namespace boost::archive::iterators;
      using Decoder = transform_width<binary_from_base64<std::string::iterator>, 8, 6>;
      std::replace(text.begin(), text.end(), '=', 'A');
      return {Decoder(text.begin()), Decoder(text.end())};
    }

    /// The first array whose tag, or the tag before it, contains @p mark.
    template <typename Number = float>
    std::vector<Number> read_array(const std::string &vtu, const std::string &mark)
    {
      constexpr std::size_t header_length = 24;
      const std::string tag_end = "format=\"binary\">";
      const std::size_t start =
          vtu.find_first_not_of(" \n", vtu.find(tag_end, vtu.find(mark)) + tag_end.size());
      const std::string text = vtu.substr(start, vtu.find_first_of(" \n<", start) - start);

      // One block: its count, its size twice, and its compressed size.
      std::array<std::uint32_t, 4> header{};
      std::memcpy(header.data(), from_base64(text.substr(0, header_length)).data(), sizeof(header));
      const std::string compressed = from_base64(text.substr(header_length));
      uLongf size = header[1];
      std::vector<Number> values(size / sizeof(Number));
      EXPECT_EQ(uncompress(reinterpret_cast<Bytef *>(values.data()), &size,
                           reinterpret_cast<const Bytef *>(compressed.data()), header[3]),
                Z_OK);
      return values;
    }

    /// The domain is x < 0.4 in a box whose three cells in x start at -1, 0 and 1.
    ParametricProblem half_space(const int dimension, const int degree, const bool is_vector)
    {
      register_equation<VectorEquation>("vector");
      const bool is_2d = dimension == 2;
      return ParametricProblem(Settings::from_text(
          "", ParametricProblem::declare,
          {"Dimension=" + std::to_string(dimension),
           "Discretization/Degree=" + std::to_string(degree), "Geometry/Level set=x - 0.4",
           is_vector ? "Equation/Name=vector" : "Equation/Name=poisson",
           is_2d ? "Mesh/Cells=3,2" : "Mesh/Cells=3,2,2",
           is_2d ? "Mesh/Lower corner=-1,0" : "Mesh/Lower corner=-1,0,1",
           is_2d ? "Mesh/Upper corner=2,1" : "Mesh/Upper corner=2,1,4"}));
    }

    double field_at(const BackgroundMesh::Position &position, const Index component)
    {
      return position[0] * position[0] + 3 * position[1] - position[2] + 10. * double(component);
    }

    void check_file(const int dimension, const int degree, const bool is_vector)
    {
      ParametricProblem problem = half_space(dimension, degree, is_vector);
      const BackgroundMesh &mesh = problem.mesh();
      const Index n_components = is_vector ? dimension : 1;
      DenseVector field(problem.n_dofs());
      for (Index dof = 0; dof < field.size(); ++dof)
        field[dof] =
            field_at(mesh.node_position(mesh.node_indices(dof / n_components)), dof % n_components);

      const ScratchDirectory scratch;
      write_vtu(scratch.path() / "a.vtu", problem, problem.shape({}), {{"u", field}});
      const std::string vtu = file_content(scratch.path() / "a.vtu");
      const std::vector<float> points = read_array(vtu, "<Points>");
      const std::vector<float> u = read_array(vtu, "Name=\"u\"");
      const std::vector<float> level_set = read_array(vtu, "Name=\"level_set\"");
      const std::vector<float> status = read_array(vtu, "Name=\"cell_status\"");

      const std::size_t in_cell = mesh.cell_node_offsets().size();
      const std::size_t n_points = mesh.n_cells() * in_cell;
      const std::size_t width = is_vector ? 3 : 1;
      ASSERT_EQ(points.size(), 3 * n_points);
      ASSERT_EQ(u.size(), width * n_points);
      for (std::size_t i = 0; i < n_points; ++i)
      {
        const BackgroundMesh::Position at = {points[3 * i], points[3 * i + 1], points[3 * i + 2]};
        const float cell_start = points[3 * (i - i % in_cell)];
        ASSERT_EQ(status.at(i), cell_start < -0.5 ? 1 : cell_start < 0.5 ? 2 : 0);
        ASSERT_NEAR(level_set.at(i), at[0] - 0.4, 1e-6);
        for (Index c = 0; c < n_components; ++c)
          ASSERT_NEAR(u[width * i + c], status[i] == 0 ? 0 : field_at(at, c), 1e-5);
      }
    }

    TEST(Vtu, HoldsEachValueAtItsPosition)
    {
      for (const int dimension : {2, 3})
        for (const int degree : {1, 2, 3})
          for (const bool is_vector : {false, true})
          {
            SCOPED_TRACE(testing::Message() << dimension << "D Q" << degree << " " << is_vector);
            check_file(dimension, degree, is_vector);
          }
    }

    TEST(Vtu, TheBoundaryOfAPlateWithoutNodesHasItsFacesAndItsField)
    {
      ParametricProblem problem(Settings::from_text(
          "", ParametricProblem::declare,
          {"Dimension=3", "Mesh/Lower corner=-1", "Mesh/Upper corner=1", "Mesh/Cells=4",
           "Discretization/Degree=2", "Boundary top/Region=n_z > 0.5",
           "Geometry/Level set=max(abs(x) - 0.7, abs(y) - 0.4, abs(z - 0.1) - 0.02)"}));
      DenseVector field(problem.n_dofs());
      for (Index dof = 0; dof < field.size(); ++dof)
        field[dof] = field_at(problem.mesh().node_position(problem.mesh().node_indices(dof)), 0);
      const ScratchDirectory scratch;
      write_boundary_vtu(scratch.path() / "a.vtu", problem, problem.shape({}), {{"u", field}});
      const std::string vtu = file_content(scratch.path() / "a.vtu");
      const std::vector<float> points = read_array(vtu, "<Points>");
      const std::vector<float> u = read_array(vtu, "Name=\"u\"");
      const std::vector<float> boundary = read_array(vtu, "Name=\"boundary\"");
      const std::vector<int> corners = read_array<int>(vtu, "Name=\"connectivity\"");

      const auto point = [&](const std::size_t i)
      { return Eigen::Vector3d(points[3 * i], points[3 * i + 1], points[3 * i + 2]); };
      for (std::size_t i = 0; i < u.size(); ++i)
        ASSERT_NEAR(u[i], field_at({point(i)[0], point(i)[1], point(i)[2]}, 0), 1e-5);
      std::array<double, 2> areas{};
      for (std::size_t k = 0; k < corners.size(); k += 4)
        areas.at(std::size_t(boundary[corners[k]])) +=
            (point(corners[k + 2]) - point(corners[k]))
                .cross(point(corners[k + 3]) - point(corners[k + 1]))
                .norm() /
            2;
      EXPECT_NEAR(areas[1], 1.4 * 0.8, 1e-5);
      EXPECT_NEAR(areas[0], 1.4 * 0.8 + 2 * (1.4 + 0.8) * 0.04, 1e-5);
    }

    TEST(Vtu, KeepsTheCellsOfABoxFarFromTheOrigin)
    {
      ParametricProblem problem(Settings::from_text(
          "", ParametricProblem::declare,
          {"Mesh/Lower corner=5e6", "Mesh/Upper corner=5000001", "Mesh/Cells=10,7",
           "Discretization/Degree=3", "Geometry/Level set=(x - 5e6) + 3*(y - 5e6) - 2"}));
      const ScratchDirectory scratch;
      write_vtu(scratch.path() / "a.vtu", problem, problem.shape({}), {});
      const std::string vtu = file_content(scratch.path() / "a.vtu");
      const std::vector<double> points = read_array<double>(vtu, "type=\"Float64\"");
      const std::vector<float> level_set = read_array(vtu, "Name=\"level_set\"");
      ASSERT_EQ(points.size(), 3 * level_set.size());
      for (std::size_t i = 0; i < level_set.size(); ++i)
        ASSERT_NEAR(level_set[i], (points[3 * i] - 5e6) + 3 * (points[3 * i + 1] - 5e6) - 2, 1e-6);
    }

    TEST(Vtu, RefusesWhatWouldMakeABadFile)
    {
      ParametricProblem problem = half_space(2, 1, false);
      const Shape shape = problem.shape({});
      const DenseVector field = DenseVector::Zero(problem.n_dofs());
      const ScratchDirectory scratch;
      const std::filesystem::path file = scratch.path() / "a.vtu";

      for (const std::string name : {"a\"<b>", "", "level_set"})
        EXPECT_TRUE(fails_with<InputError>("cannot name a field",
                                           [&] {
                                             write_vtu(file, problem, shape, {{name, field}});
                                           }));
      EXPECT_THROW(write_vtu(file, problem, shape, {{"u", DenseVector::Zero(3)}}), InputError);
      EXPECT_THROW(write_vtu(file, problem, Shape(), {{"u", field}}), InputError);
      EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
    }
  }
}
