#include <cutrom/base/runtime.h>

#include <gtest/gtest.h>

int main(int argc, char **argv)
{
  const CutROM::Runtime runtime(argc, argv);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
