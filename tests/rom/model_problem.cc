#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/hdf5_file.h>
#include <cutrom/rom/reduced_model.h>

#include "base/error_message.h"
#include "scratch_directory.h"

namespace CutROM
{
  TEST(ModelProblem, OnlyAMissingEquationOrShapeAsksForAnotherProgram)
  {
    const ScratchDirectory directory;
    const std::filesystem::path file = directory.path() / "model.h5";
    for (const auto &[problem, cause, is_in_cpp] :
         {std::tuple("set Equation/Name = plasma", "'plasma'", true),
          {"subsection Geometry\nset Shape = slot\nend", "'slot'", true},
          {"set Geometry/Shape = formula\nset Mesh/Cells = none", "'none'", false},
          {"set Definitions/Files = part = a.stl", "'files/part' is missing", false},
          {"set Equation/Name = poisson", "'sweep/reached' is missing", false}})
    {
      internal::Hdf5Writer writer({"cutrom model", 2});
      writer.write_text("problem", problem);
      writer.save(file, internal::Durability::process_death);
      const auto load = [&] { ReducedModel::load(file); };
      EXPECT_TRUE(fails_with<InputError>(cause, load));
      EXPECT_EQ(bool(fails_with<InputError>("needs the program", load)), is_in_cpp) << problem;
    }
  }
}
