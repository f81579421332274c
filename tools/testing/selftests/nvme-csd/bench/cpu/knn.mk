# SPDX-License-Identifier: GPL-2.0
#
# The commands of rows_knn.py

all: $(OUT)/knn-ours $(OUT)/knn-faiss

$(OUT)/knn-ours.o: override CPPFLAGS += $(BUILTIN_FLAGS) -I$(TOP)/tools/nvme-csd
$(OUT)/knn-ours.o: $(BUILTIN_HEADERS)
$(OUT)/knn-ours: $(OUT)/knn-nearest.o $(built-in)

$(OUT)/knn-nearest.o: $(TOP)/tools/nvme-csd/knn/nearest.c
	$(COMPILE)

$(OUT)/knn-faiss: knn-faiss.cpp knn-task.h $(OUT)/timer.o
	$(call step,CXX)
	$(Q)$(CXX) $(INCLUDES) -O2 -Wall -fopenmp -o $@ $< $(OUT)/timer.o -lfaiss -lopenblas
