{-# LANGUAGE BangPatterns #-}
import Control.Monad
import Data.IORef

-- An object is a record of methods that close over its fields.
newtype Tree = Tree {weigh :: IO Int}

bump :: IORef Int -> IO Int
bump own = do
  w <- readIORef own
  writeIORef own $! w + 1
  pure w

grow :: Int -> Int -> IO Tree
grow 0 !weight = Tree . bump <$> newIORef weight
grow depth !weight = do
  left <- grow (depth - 1) weight
  right <- grow (depth - 1) (weight + 1)
  own <- newIORef 1
  pure . Tree $ do
    a <- weigh left
    b <- weigh right
    w <- bump own
    pure $! a + b + w

main :: IO ()
main = do
  [rounds, depth] <- map read . words <$> getContents
  let once total weight = do
        tree <- grow depth weight
        a <- weigh tree
        b <- weigh tree
        pure $! total + a + b
  foldM once 0 [rounds, rounds - 1 .. 1] >>= print
