// A plain deal.II program, which knows nothing of cutrom. README.md explains it.

#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/vector.h>

namespace Step5
{
  /// An ellipse about the origin, turned by an angle.
  struct CrossSection
  {
    double a;
    double b;
    double angle;

    double level_set(const dealii::Point<2> &point) const;
  };

  /// Prandtl's stress function of a twisted shaft: −Δu = 2 in the cross-section, and u = 0 on its
  /// rim.
  class TorsionSolver
  {
  public:
    /// Makes a mesh of [−1.2, 1.2]² that is refined along the rim, and solves on it with CutFEM.
    explicit TorsionSolver(const CrossSection &section);

    dealii::Triangulation<2> triangulation;
    dealii::DoFHandler<2> dof_handler;
    dealii::Vector<double> solution;

    /// 2∫u, the torque for a unit twist and shear modulus.
    double rigidity = 0;

  private:
    void make_mesh(const CrossSection &section);
    void solve(const CrossSection &section);
  };
}
