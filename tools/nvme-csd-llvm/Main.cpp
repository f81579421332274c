// SPDX-License-Identifier: GPL-2.0
//
// The half of "nvme-csd cc" that needs LLVM's library.  It is not run by hand.
//
// LLVM's BPF back end has no floating point, no variable or sixth argument and
// no stack pointer, and a target gives each function one fixed frame.  So
// objects hold bitcode, and "link" rewrites the whole program until it needs
// none of these.  Nothing here is trusted: a target confines the result as it
// does any other program.

#include "Toolchain.h"

using namespace csd;

static cl::SubCommand Compile("compile", "Make an object of clang's bitcode");
static cl::SubCommand Link("link", "Make a program of objects and archives");
static cl::SubCommand Trace("trace", "Print the backtrace of a fault");

static cl::list<std::string> Files(cl::Positional, cl::OneOrMore,
                                   cl::sub(Compile), cl::sub(Link),
                                   cl::sub(Trace), cl::desc("FILE..."));
static cl::opt<std::string> Output("o", cl::init("-"), cl::sub(Compile),
                                   cl::sub(Link), cl::desc("The output"));
static cl::opt<bool> Text("text", cl::sub(Compile), cl::sub(Link),
                          cl::desc("Write LLVM's assembly language"));

static cl::list<std::string> Whole("whole", cl::sub(Link),
                                   cl::desc("An archive to link in full"));
static cl::list<std::string> Libraries("library", cl::sub(Link),
                                       cl::desc("An archive of the C library"));
static cl::opt<std::string> StartFile("start", cl::sub(Link),
                                      cl::desc("The object that calls main()"));
static cl::list<std::string> Services("service", cl::sub(Link),
                                      cl::desc("A function of the target"));
static cl::opt<uint64_t> StackSize("stack-size", cl::sub(Link),
                                   cl::desc("In bytes"));
static cl::opt<uint64_t> HeapSize("heap-size", cl::sub(Link),
                                  cl::desc("In bytes"));
static cl::opt<std::string> Stubs("stubs", cl::sub(Link),
                                  cl::desc("The archive of -lnosys"));
static cl::opt<std::string> Cache("cache", cl::sub(Link),
                                  cl::desc("A directory of earlier results"));
static cl::opt<bool> Strip("strip", cl::sub(Link),
                           cl::desc("Leave out what backtraces need"));

static cl::list<unsigned> Insns("insn", cl::sub(Trace),
                                cl::desc("The fault, and then each call"));
static cl::list<unsigned> Sites("site", cl::sub(Trace),
                                cl::desc("Each call on the software stack"));

static void report(const DiagnosticInfo *Info, void *) {
  if (Info->getSeverity() != DS_Error)
    return;
  std::string Message;
  raw_string_ostream OS(Message);
  DiagnosticPrinterRawOStream Printer(OS);
  Info->print(Printer);
  fail(StringRef(Message).rtrim());
}

static void verify(Module &M) {
  if (verifyModule(M, &errs()))
    fail("internal error: the rewritten program is not valid");
}

static void writeOutput(StringRef Data) {
  if (Error E = replaceFile(Output, Data))
    fail(Output + ": " + toString(std::move(E)));
}

static std::string serialize(Module &M) {
  std::string Data;
  raw_string_ostream OS(Data);
  if (Text)
    OS << M;
  else
    WriteBitcodeToFile(M, OS);
  return Data;
}

/// A target limits the size of a program, so a large one gives up some speed.
static void economize(Module &M, unsigned MaxInstructions) {
  if (M.getInstructionCount() <= MaxInstructions)
    return;
  for (Function &F : M)
    if (!F.isDeclaration() && !F.hasOptNone() && !F.hasFnAttribute(LibraryAttr))
      F.addFnAttr(Attribute::OptimizeForSize);
}

static void compile(Module &M) {
  constexpr StringLiteral Done = "nvme-csd.compiled";
  if (M.getModuleFlag(Done))
    return;
  M.addModuleFlag(Module::Max, Done, 1);

  markVariadicAggregates(M);
  lowerComputedGotos(M);
  holdBackSetJumps(M);
  for (Function &F : M) {
    if (F.isDeclaration())
      F.setSubprogram(nullptr);
    else if (!F.hasFnAttribute(LibraryAttr))
      nameFunction(F);
    F.removeFnAttr("target-cpu");
    F.removeFnAttr("target-features");
    // Each assert() keeps its own call, and so its own line in a backtrace.
    for (CallInst *Call : collect<CallInst>(F))
      if (Call->doesNotReturn())
        Call->setCannotMerge();
  }
  economize(M, 100000);
  runPasses(M, "thinlto-pre-link<O2>,function(expand-small-memcmp)", true);
}

/// The steps that may call for more of the C library.
static void lowerObject(Module &M) {
  compile(M);
  stripNonLineTableDebugInfo(M);
  runPasses(M, "function(lower-atomic,split-vectors)");
  lowerFloats(M);
  lowerDivisions(M);
}

static std::string link(LLVMContext &Context) {
  SmallVector<Input> Inputs;
  for (const std::string &Path : Files)
    Inputs.push_back({Path, false, is_contained(Whole, Path)});
  for (const std::string &Path : Libraries)
    Inputs.push_back({Path, true, false});

  Program P = linkInputs(Inputs, StartFile, lowerObject, Context);
  Module &M = *P.M;
  if (HeapSize.getNumOccurrences())
    resizeHeap(M, HeapSize);
  closeProgram(P);
  runPasses(M, "globaldce,globalopt,globaldce");

  // With these done first, the optimizer sees every call and every jump.
  copyByValueArguments(M);
  lowerFunctionPointers(M);
  adaptCalls(M);
  lowerVariadics(M);
  lowerLongJumps(M);
  nameFunctions(M);
  verify(M);
  economize(M, 60000);
  runPasses(M, "default<O2>,function(split-vectors)");

  // The optimizer would undo these, or has made new work for them.
  lowerFloats(M);
  lowerIntegers(M);
  lowerIntrinsics(M);
  releaseMemoryRoutines(M);
  runPasses(M, "function(instsimplify,adce),globaldce");
  bindServices(M, Services, Stubs);
  packArguments(M);

  Stack S(M, StackSize.getNumOccurrences() ? StackSize : Stack::defaultSize(M));
  std::string SiteTable = lowerRecursion(M, S);
  for (Function &F : M)
    S.takeLocals(F, {});
  moveLargeLocals(M);
  allowUnalignedAccesses(M);
  arrangeGlobals(M);
  nameFunctions(M);
  verify(M);

  return Text ? serialize(M) : emitObject(M, SiteTable, Strip);
}

static std::string linkOnce(ArrayRef<const char *> Arguments,
                            LLVMContext &Context) {
  SmallVector<std::string> Read(Files.begin(), Files.end());
  append_range(Read, Libraries);
  if (!StartFile.empty())
    Read.push_back(StartFile);

  CacheEntry Entry(Cache, Arguments, Read);
  if (std::optional<std::string> Kept = Entry.read())
    return *Kept;
  std::string Object = link(Context);
  Entry.write(Object);
  return Object;
}

int main(int Argc, char **Argv) {
  InitLLVM Init(Argc, Argv);
  setBugReportMsg("nvme-csd cc: internal error; please report it\n");
  cl::ParseCommandLineOptions(Argc, Argv);
  initializeTarget();

  LLVMContext Context;
  Context.setDiagnosticHandlerCallBack(report);
  if (Compile) {
    std::unique_ptr<Module> M = readModule(*readFile(Files[0]), Context);
    compile(*M);
    writeOutput(serialize(*M));
  } else if (Link && Cache.empty()) {
    writeOutput(link(Context));
  } else if (Link) {
    writeOutput(linkOnce({Argv, Argv + Argc}, Context));
  } else if (Trace) {
    printBacktrace(*readFile(Files[0]), Insns, Sites);
  } else {
    fail("this program is run by \"nvme-csd cc\"");
  }
  return 0;
}
