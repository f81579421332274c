// SPDX-License-Identifier: GPL-2.0
//
// The steps from clang's bitcode to a program.  Main.cpp has their order, and
// the head of each file says what its steps are for.

#ifndef NVME_CSD_LLVM_TOOLCHAIN_H
#define NVME_CSD_LLVM_TOOLCHAIN_H

#include "LLVM.h"

namespace csd {

using namespace llvm;

/// Starts the name of whatever is made here.  No C identifier does.
constexpr StringLiteral OwnPrefix = "csd.";
/// Starts the name of a function that holds a cycle of the call graph.
constexpr StringLiteral CyclePrefix = "csd.cycle";
/// The attribute of a function that comes from the C library.
constexpr StringLiteral LibraryAttr = "csd-library";
/// Says where each recursive call is in the source, in a string for each.
constexpr StringLiteral SitesSection = ".csd.sites";

/// What a record on the software stack starts with.
enum Site : unsigned {
  NoSite,    ///< No call is under way.
  EntrySite, ///< A cycle was entered from outside.
  FirstSite, ///< This and all above: a call within a cycle.
};

using FunctionSet = SmallSetVector<Function *, 16>;

// Support.cpp

[[noreturn]] void fail(const Twine &Message);

template <typename T> T check(Expected<T> Value, const Twine &Subject) {
  if (!Value)
    fail(Subject + ": " + toString(Value.takeError()));
  return std::move(*Value);
}

/// A list that stays valid while its instructions are replaced.
template <typename T> SmallVector<T *> collect(Function &F) {
  SmallVector<T *> Found;
  for (Instruction &I : instructions(F))
    if (auto *Match = dyn_cast<T>(&I))
      Found.push_back(Match);
  return Found;
}

std::unique_ptr<MemoryBuffer> readFile(StringRef Path);
/// Writes the whole file, or leaves it as it was.
Error replaceFile(StringRef Path, StringRef Data);
void replace(Instruction *Old, Value *New);
/// Converts as a register would: keeps the low bits, and invents missing ones.
Value *coerce(IRBuilderBase &B, Value *V, Type *To, bool Signed = false);
bool fitsRegister(Type *T);
AllocaInst *createLocal(Function &F, Type *T);
/// Leaves the builder after the fixed locals of F, and before all its code.
void startAtEntry(IRBuilderBase &B, Function &F);
Value *offsetBy(IRBuilderBase &B, Value *Pointer, int64_t Offset);
GlobalVariable *createGlobal(Module &M, Type *T, const Twine &Name);
Function *createFunction(Module &M, FunctionType *T, const Twine &Name);
/// Ends the builder's block by failing the run.
void createFault(IRBuilderBase &B, StringRef Message);
/// Fails the run if Condition holds.  The builder is left on the other path.
void createFaultIf(IRBuilderBase &B, Value *Condition, StringRef Message);
/// Adds all functions that lead to one of the set by direct calls.
void addCallers(FunctionSet &Functions);
/// The sets of functions that call each other, or themselves.
std::vector<FunctionSet> findCycles(Module &M);

// Cache.cpp

class CacheEntry {
public:
  /// The entry for a command line, and for the present contents of its files.
  CacheEntry(StringRef Directory, ArrayRef<const char *> Arguments,
             ArrayRef<std::string> Files);

  std::optional<std::string> read() const;
  void write(StringRef Program) const;

private:
  std::string Directory, Path;
};

// Target.cpp

void initializeTarget();
void runPasses(Module &M, StringRef Pipeline, bool KnowsLibrary = false);
std::string emitObject(Module &M, StringRef Sites, bool Strip);

// Inputs.cpp

struct Input {
  std::string Path;
  bool IsLibrary; ///< Part of the C library, which gives way to the user's.
  bool IsWhole;   ///< All members of the archive are wanted.
};

struct Program {
  std::unique_ptr<Module> M;
  std::string Entry;
};

std::unique_ptr<Module> readModule(MemoryBufferRef File, LLVMContext &Context);
bool archiveDefines(StringRef Path, StringRef Name);
Program linkInputs(ArrayRef<Input> Inputs, StringRef StartFile,
                   function_ref<void(Module &)> Lower, LLVMContext &Context);

// Program.cpp

void resizeHeap(Module &M, uint64_t Size);
void closeProgram(Program &P);
void releaseMemoryRoutines(Module &M);
void bindServices(Module &M, ArrayRef<std::string> Services, StringRef Stubs);
void arrangeGlobals(Module &M);

// Calls.cpp

void markVariadicAggregates(Module &M);
void copyByValueArguments(Module &M);
void adaptCalls(Module &M);
void lowerVariadics(Module &M);
void packArguments(Module &M);

// Pointers.cpp

void lowerComputedGotos(Module &M);
void lowerFunctionPointers(Module &M);

// Floats.cpp

void lowerFloats(Module &M);

// Integers.cpp

void lowerDivisions(Module &M);
void lowerIntegers(Module &M);

// Intrinsics.cpp

void lowerIntrinsics(Module &M);
void allowUnalignedAccesses(Module &M);

// Jumps.cpp

void holdBackSetJumps(Module &M);
void lowerLongJumps(Module &M);

// Stack.cpp

/// The software stack, which exists only if something is put on it.
class Stack {
public:
  static constexpr unsigned HeaderSize = 8;

  Stack(Module &M, uint64_t Size);
  static uint64_t defaultSize(Module &M);

  Value *top(IRBuilderBase &B);
  void setTop(IRBuilderBase &B, Value *Record);
  /// Returns a new record of Bytes, which include its header.
  Value *push(IRBuilderBase &B, unsigned Site, uint64_t Bytes);
  /// Moves Locals here, and all that F allocates as it runs.
  void takeLocals(Function &F, ArrayRef<AllocaInst *> Locals);

private:
  void create();
  void faultIf(IRBuilderBase &B, Value *Overflow);
  Value *allocate(IRBuilderBase &B, Value *Bytes, Align Alignment);

  Module &M;
  uint64_t Size;
  GlobalVariable *Memory = nullptr;
  GlobalVariable *Pointer;
};

void dropLifetimes(AllocaInst *Local);
void moveLargeLocals(Module &M);

// Frames.cpp

/// A call within a cycle, which ends its block.  The rest is null for a tail
/// call.
struct InnerCall {
  CallInst *Call;
  BasicBlock *Next = nullptr;
  /// Notes the call's Site on the stack, once it has been given one.
  StoreInst *SetSite = nullptr;
  /// Stands for the result, if that is used.
  Instruction *Result = nullptr;
};

/// After a call, the code expects the record on top of the stack in Resumed.
SmallVector<InnerCall> createFrame(Function &F, const FunctionSet &Cycle,
                                   Stack &S, AllocaInst *Resumed);

// Recursion.cpp

/// Returns the contents of SitesSection.
std::string lowerRecursion(Module &M, Stack &S);

// Trace.cpp

void nameFunctions(Module &M);
void nameFunction(Function &F);
/// A line for the function that I is in, and one for each it was inlined into.
SmallVector<std::string> describe(const Instruction &I);
void printBacktrace(MemoryBufferRef Object, ArrayRef<unsigned> Insns,
                    ArrayRef<unsigned> Sites);

} // namespace csd

#endif
