{-# LANGUAGE BangPatterns #-}
import Control.Concurrent
import Control.Monad

sift :: Int -> MVar Int -> MVar Int -> IO ()
sift prime from to = do
  n <- takeMVar from
  if n == 0
    then putMVar to 0
    else when (n `rem` prime /= 0) (putMVar to n) >> sift prime from to

sink :: MVar Int -> Int -> IO ()
sink from !count = do
  prime <- takeMVar from
  if prime == 0
    then print count
    else do
      rest <- newEmptyMVar
      _ <- forkIO (sift prime from rest)
      sink rest (count + 1)

main :: IO ()
main = runInUnboundThread $ do
  limit <- readLn
  start <- newEmptyMVar
  _ <- forkIO (mapM_ (putMVar start) ([2 .. limit] ++ [0]))
  sink start 0
