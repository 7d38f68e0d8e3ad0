/* What the files of the co-simulation kernel share. */
#ifndef VOCGRID_KERNEL_H
#define VOCGRID_KERNEL_H

#include "arithmetic.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#endif
