#!/bin/bash
# Usage: sbatch contrib/slurm.sh FILE.prm
#SBATCH --job-name=cutrom
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --time=04:00:00
#SBATCH --requeue
# A job that is cut off and started again keeps its snapshots. The output directory must lie on a
# file system that all nodes see.
set -euo pipefail

srun "${CUTROM:-build/cutrom}" "${1:?Name a .prm file.}" --set "Parallel/Ranks per solve=${RANKS_PER_SOLVE:-1}"
