// SPDX-License-Identifier: GPL-2.0
//
// Replaces the integer operations for which the back end would call a library
// or build a table, as it can do neither: products, quotients and shifts of
// more than 64 bits, and the count of trailing zeros.

#include "Toolchain.h"

using namespace csd;

static unsigned widthOf(Value *V) {
  return V->getType()->getScalarSizeInBits();
}

static bool isSigned(BinaryOperator *Op) {
  return Op->getOpcode() == Instruction::SDiv ||
         Op->getOpcode() == Instruction::SRem ||
         Op->getOpcode() == Instruction::AShr;
}

static bool isQuotient(BinaryOperator *Op) {
  return Op->getOpcode() == Instruction::SDiv ||
         Op->getOpcode() == Instruction::UDiv;
}

/// BPF gives 0 for a division by zero, where a native program would be killed
/// rather than go on to print a wrong answer.
void csd::lowerDivisions(Module &M) {
  for (Function &F : M) {
    for (BinaryOperator *Op : collect<BinaryOperator>(F)) {
      if (!Op->isIntDivRem())
        continue;
      IRBuilder<> B(Op);
      Value *X = Op->getOperand(0), *Y = Op->getOperand(1);
      if (!isa<Constant>(Y) && !F.hasFnAttribute(LibraryAttr))
        createFaultIf(B, B.CreateIsNull(Y), "division by zero");
      if (widthOf(Op) <= 64 || widthOf(Op) > 128)
        continue;

      Type *T = B.getInt128Ty();
      std::string Name = isSigned(Op) ? "__" : "__u";
      Name += isQuotient(Op) ? "divti3" : "modti3";
      Value *Result = B.CreateCall(M.getOrInsertFunction(Name, T, T, T),
                                   {B.CreateIntCast(X, T, isSigned(Op)),
                                    B.CreateIntCast(Y, T, isSigned(Op))});
      replace(Op, B.CreateTrunc(Result, Op->getType()));
    }
  }
}

static std::pair<Value *, Value *> split(IRBuilderBase &B, Value *V) {
  unsigned Half = widthOf(V) / 2;
  Type *T = B.getIntNTy(Half);
  KnownBits Known = computeKnownBits(V, B.GetInsertBlock()->getDataLayout());
  Value *High = Known.countMinLeadingZeros() >= Half
                    ? Constant::getNullValue(T)
                    : B.CreateTrunc(B.CreateLShr(V, Half), T);
  return {B.CreateTrunc(V, T), High};
}

static Value *join(IRBuilderBase &B, Value *Low, Value *High) {
  Type *T = B.getIntNTy(2 * widthOf(Low));
  return B.CreateOr(B.CreateShl(B.CreateZExt(High, T), widthOf(Low)),
                    B.CreateZExt(Low, T));
}

static Value *multiply(IRBuilderBase &B, Value *X, Value *Y);

/// The upper half of the unsigned product, by long multiplication.
static Value *multiplyHigh(IRBuilderBase &B, Value *X, Value *Y) {
  unsigned Half = widthOf(X) / 2;
  auto Low = [&](Value *V) {
    return B.CreateAnd(V, APInt::getLowBitsSet(2 * Half, Half));
  };
  auto High = [&](Value *V) { return B.CreateLShr(V, Half); };

  Value *X0 = Low(X), *X1 = High(X), *Y0 = Low(Y), *Y1 = High(Y);
  Value *First = High(multiply(B, X0, Y0));
  Value *Second = B.CreateAdd(First, multiply(B, X1, Y0));
  Value *Third = Low(Second);
  Third = B.CreateAdd(Third, multiply(B, X0, Y1));
  Value *Sum = multiply(B, X1, Y1);
  Sum = B.CreateAdd(Sum, High(Second));
  return B.CreateAdd(Sum, High(Third));
}

static Value *multiply(IRBuilderBase &B, Value *X, Value *Y) {
  if (widthOf(X) <= 64)
    return B.CreateMul(X, Y);

  Type *T = B.getIntNTy(PowerOf2Ceil(widthOf(X)));
  auto [X0, X1] = split(B, B.CreateZExt(X, T));
  auto [Y0, Y1] = split(B, B.CreateZExt(Y, T));
  Value *High = multiplyHigh(B, X0, Y0);
  High = B.CreateAdd(High, multiply(B, X0, Y1));
  High = B.CreateAdd(High, multiply(B, X1, Y0));
  return B.CreateTrunc(join(B, multiply(B, X0, Y0), High), X->getType());
}

static Value *multiplyChecked(IRBuilderBase &B, WithOverflowInst *Op) {
  Type *T = Op->getLHS()->getType();
  Type *Wide = B.getIntNTy(2 * T->getIntegerBitWidth());
  Value *X = B.CreateIntCast(Op->getLHS(), Wide, Op->isSigned());
  Value *Y = B.CreateIntCast(Op->getRHS(), Wide, Op->isSigned());
  Value *Exact = multiply(B, X, Y);
  Value *Product = B.CreateTrunc(Exact, T);
  Value *Overflow =
      B.CreateICmpNE(Exact, B.CreateIntCast(Product, Wide, Op->isSigned()));
  Value *Pair =
      B.CreateInsertValue(PoisonValue::get(Op->getType()), Product, 0);
  return B.CreateInsertValue(Pair, Overflow, 1);
}

/// Shifts by each power of two in turn, which the back end can do at any width.
static Value *shift(IRBuilderBase &B, BinaryOperator *Op) {
  Value *V = Op->getOperand(0);
  Value *Count = B.CreateTrunc(Op->getOperand(1), B.getInt64Ty());
  for (unsigned Step = 1; Step < widthOf(V); Step *= 2) {
    Value *Shifted =
        B.CreateBinOp(Op->getOpcode(), V, B.getIntN(widthOf(V), Step));
    V = B.CreateSelect(B.CreateIsNull(B.CreateAnd(Count, Step)), V, Shifted);
  }
  return V;
}

/// The same, but quicker, for two words.
static Value *shiftPair(IRBuilderBase &B, BinaryOperator *Op) {
  Value *V = B.CreateIntCast(Op->getOperand(0), B.getInt128Ty(), isSigned(Op));
  Value *Count = B.CreateTrunc(Op->getOperand(1), B.getInt64Ty());
  Value *IsFar = B.CreateICmpUGE(Count, B.getInt64(64));
  Count = B.CreateAnd(Count, 63);

  auto [Low, High] = split(B, V);
  bool Left = Op->getOpcode() == Instruction::Shl;
  Value *Across = B.CreateIntrinsic(B.getInt64Ty(),
                                    Left ? Intrinsic::fshl : Intrinsic::fshr,
                                    {High, Low, Count});
  Value *Edge = B.CreateBinOp(Op->getOpcode(), Left ? Low : High, Count);
  Value *Fill = isSigned(Op) ? B.CreateAShr(High, 63) : B.getInt64(0);
  Value *Ahead = B.CreateSelect(IsFar, Edge, Across);
  Value *Behind = B.CreateSelect(IsFar, Fill, Edge);
  V = Left ? join(B, Behind, Ahead) : join(B, Ahead, Behind);
  return B.CreateTrunc(V, Op->getType());
}

static Value *lower(Instruction *I) {
  IRBuilder<> B(I);
  if (auto *Op = dyn_cast<WithOverflowInst>(I))
    return Op->getBinaryOp() == Instruction::Mul ? multiplyChecked(B, Op)
                                                 : nullptr;

  auto *Call = dyn_cast<IntrinsicInst>(I);
  if (Call && Call->getIntrinsicID() == Intrinsic::cttz) {
    Value *X = Call->getArgOperand(0);
    Value *Below = B.CreateSub(X, ConstantInt::get(X->getType(), 1));
    return B.CreateUnaryIntrinsic(Intrinsic::ctpop,
                                  B.CreateAnd(Below, B.CreateNot(X)));
  }

  auto *Op = dyn_cast<BinaryOperator>(I);
  if (!Op || widthOf(Op) <= 64)
    return nullptr;
  if (Op->getOpcode() == Instruction::Mul)
    return multiply(B, Op->getOperand(0), Op->getOperand(1));
  if (Op->isShift() && !isa<Constant>(Op->getOperand(1)))
    return widthOf(Op) <= 128 ? shiftPair(B, Op) : shift(B, Op);
  return nullptr;
}

void csd::lowerIntegers(Module &M) {
  for (Function &F : M) {
    // The optimizer has made these, when the library's routines may be gone.
    for (BinaryOperator *Op : collect<BinaryOperator>(F)) {
      if (!Op->isIntDivRem() || widthOf(Op) <= 64)
        continue;
      if (isQuotient(Op))
        expandDivision(Op);
      else
        expandRemainder(Op);
    }
    for (Instruction *I : collect<Instruction>(F))
      if (Value *New = lower(I))
        replace(I, New);
  }
}
